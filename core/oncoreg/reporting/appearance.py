"""The look and language of a report, from its config."""

import base64
import hashlib
from pathlib import Path

from markupsafe import Markup

from oncoreg.errors import mistake
from oncoreg.output.html import environment
from oncoreg.output.markdown import picture
from oncoreg.reporting.config import Config
from oncoreg.translation.language import Language


class Appearance:
    def __init__(self, config: Config, folder: Path, language: str | None, plugin_translations: list[Path]) -> None:
        translations = [*plugin_translations, *(folder / name for name in config.translations)]
        self.language = Language(language or config.language, translations)
        self._logo = picture(folder / config.logo) if config.logo else None
        self._colours = {"colour": config.colour, "on-colour": _readable_on(config.colour), "accent": config.accent}
        self._templates_folder = folder / config.templates if config.templates else None
        self._environment = environment(self.language, self._templates_folder)
        if self._templates_folder:
            self._check_templates(self._templates_folder)

    def render(self, **values: object) -> str:
        from jinja2 import TemplateError

        try:
            script = self._environment.get_template("report.js").render()
            # The page's security policy lets only the script with this digest run.
            digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
            page = self._environment.get_template("report.html")
            return page.render(values, logo=self._logo, colours=self._colours, script=Markup(script), digest=digest)
        except TemplateError as error:
            if self._templates_folder is None:
                raise
            raise mistake(
                "faulty-template",
                "A template in {folder} fails: {cause}. Mend it.",
                folder=self._templates_folder,
                cause=error,
            ) from None

    def _check_templates(self, folder: Path) -> None:
        from jinja2 import TemplateSyntaxError

        if not folder.is_dir():
            raise mistake(
                "no-such-folder",
                "There is no templates folder {folder}. Create it, or correct the path.",
                folder=folder,
            )
        for file in sorted(folder.glob("*.html")):
            try:
                self._environment.get_template(file.name)
            except TemplateSyntaxError as error:
                raise mistake(
                    "faulty-template",
                    "{file}, line {line}: {cause} Mend the template.",
                    file=file,
                    line=error.lineno,
                    cause=error.message,
                ) from None
            except UnicodeError:
                raise mistake("faulty-template", "{file} is not in UTF-8. Save it so.", file=file) from None


def _readable_on(colour: str) -> str:
    """Black or white, whichever has the greater contrast by WCAG's luminance."""
    channels = [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]
    linear = [value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4 for value in channels]
    luminance = 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    return "#000" if (luminance + 0.05) / 0.05 > 1.05 / (luminance + 0.05) else "#fff"
