"""The look and language of a report, from its config."""

import base64
import hashlib
from pathlib import Path

from markupsafe import Markup

from oncoreg.errors import OncoregError
from oncoreg.output.pages import environment
from oncoreg.output.prose import picture
from oncoreg.reporting.config import Config
from oncoreg.translation.language import Language


class HouseStyle:
    def __init__(self, config: Config, folder: Path, language: str | None, translations: list[Path]) -> None:
        from jinja2 import TemplateSyntaxError

        own = [folder / name for name in config.translations]
        self.language = Language(language or config.language, [*translations, *own])
        self.logo = picture(folder / config.logo) if config.logo else None
        self.colours = {"colour": config.colour, "on-colour": _readable_on(config.colour), "accent": config.accent}
        self._folder = folder / config.templates if config.templates else None
        if self._folder and not self._folder.is_dir():
            raise OncoregError(f"There is no templates folder {self._folder}. Create it, or correct the path.")
        self._environment = environment(self.language, self._folder)
        for file in sorted(self._folder.glob("*.html")) if self._folder else ():
            try:
                self._environment.get_template(file.name)
            except TemplateSyntaxError as error:
                raise OncoregError(f"{file}, line {error.lineno}: {error.message} Mend the template.") from None
            except UnicodeError:
                raise OncoregError(f"{file} is not in UTF-8. Save it so.") from None

    def render(self, **values: object) -> str:
        from jinja2 import TemplateError

        try:
            script = self._environment.get_template("report.js").render()
            digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
            page = self._environment.get_template("report.html")
            return page.render(values, logo=self.logo, colours=self.colours, script=Markup(script), digest=digest)
        except TemplateError as error:
            if self._folder is None:
                raise
            raise OncoregError(f"A template in {self._folder} fails: {error}. Mend it.") from None


def _readable_on(colour: str) -> str:
    """Black or white, whichever has the greater contrast by WCAG's luminance."""
    shares = [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]
    linear = [own / 12.92 if own <= 0.04045 else ((own + 0.055) / 1.055) ** 2.4 for own in shares]
    luminance = 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    return "#000" if (luminance + 0.05) / 0.05 > 1.05 / (luminance + 0.05) else "#fff"
