"""The Jinja2 environment. Everything that goes into a page is escaped."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from oncoreg.messages import Message
from oncoreg.resources import TEMPLATES
from oncoreg.translation.language import Language

if TYPE_CHECKING:
    from jinja2 import Environment


@lru_cache(maxsize=8)
def _built_in(language: Language | None) -> "Environment":
    return environment(language or Language())


def environment(language: Language, folder: Path | None = None) -> "Environment":
    """A template in the `folder` takes the place of the built-in one, which it can reach as `oncoreg/NAME`."""
    from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PrefixLoader, StrictUndefined, select_autoescape

    built_in = FileSystemLoader(TEMPLATES)
    of_registry = FileSystemLoader(folder or [], encoding="utf-8-sig")
    jinja = Environment(
        loader=ChoiceLoader([of_registry, built_in, PrefixLoader({"oncoreg": built_in})]),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )

    def say_plural(for_one: str, for_others: str, /, **values: object) -> str:
        return language(Message(for_one, values, for_others))

    jinja.globals |= {"language": language, "say": language.say, "plural": say_plural}
    return jinja


def render(template: str, language: Language | None = None, /, **values: object) -> str:
    return _built_in(language).get_template(template).render(values)
