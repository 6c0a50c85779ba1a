"""Brings each catalogue here up to date with the texts of the code and the templates: `make translations`.

New texts get an empty entry, to be filled in with Poedit or an editor. With a language's code as its argument, such
as fr, this starts a catalogue for that language.
"""

import ast
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from babel.messages.catalog import Catalog, Message
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po

import oncoreg
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.mapping import Mapping
from oncoreg.starters.init import annual_config
from oncoreg.translation.catalogues import FOLDER, OPTION_CONTEXT
from oncoreg.translation.language import has_words, label_of
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES, built_in_scheme
from oncoreg.web.mapping_form import LOAD_CONTROLS

ROOT = FOLDER.parents[1]
# The functions that make a message, and which of their arguments are templates.
MAKERS = {"message": [0], "say": [0], "plural": [0, 1], "reason": [1], "caution": [1], "detail": [1], "mistake": [1]}


class Text(NamedTuple):
    forms: tuple[str, ...]  # the template, and its plural if it has one
    file: str
    context: str | None = None


def source_files() -> list[Path]:
    return sorted(path for folder in ("core", "plugins") for path in (ROOT / folder).rglob("*.py"))


def calls_of_makers(source: str) -> Iterator[tuple[ast.Call, list[ast.expr]]]:
    """Each with the arguments that are its templates, in the order of the file."""
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        name = call.func.attr if isinstance(call.func, ast.Attribute) else ast.unparse(call.func)
        if name in MAKERS and len(call.args) > max(MAKERS[name]):
            yield call, [call.args[place] for place in MAKERS[name]]


def texts_of_code() -> Iterator[Text]:
    for path in source_files():
        for _, templates in calls_of_makers(path.read_text(encoding="utf-8")):
            if all(isinstance(template, ast.Constant) for template in templates):
                yield Text(tuple(template.value for template in templates), path.relative_to(ROOT).as_posix())


def texts_of_pages() -> Iterator[Text]:
    keywords = {"say": None, "plural": (1, 2)}
    for path in sorted(FOLDER.parent.rglob("*.html")):
        for _, forms, _, _ in extract_from_file("jinja2.ext:babel_extract", path, keywords, options={"silent": "no"}):
            yield Text((forms,) if isinstance(forms, str) else tuple(forms), path.relative_to(ROOT).as_posix())


def texts_of_options() -> Iterator[Text]:
    """The labels and help that the browser's forms show."""
    bundled = [method for method in oncoreg.methods().values() if method.run.__module__.startswith("oncoreg_methods.")]
    for model in (oncoreg.StrataOptions, *(method.options for method in bundled), Mapping):
        for name, field in model.model_fields.items():
            owner = next(parent for parent in model.mro() if name in vars(parent).get("__annotations__", {}))
            file = Path(sys.modules[owner.__module__].__file__).relative_to(ROOT).as_posix()
            yield Text((label_of(name),), file, OPTION_CONTEXT)
            if field.description and not isinstance(field.description, oncoreg.Message):
                yield Text((field.description,), file)
    for control in LOAD_CONTROLS:
        yield Text((label_of(control.name),), "core/oncoreg/web/mapping_form.py", OPTION_CONTEXT)
    for name in dict.fromkeys(field for kind in KINDS.values() for field in kind.fields):
        yield Text((label_of(name),), "core/oncoreg/loading/kinds.py", OPTION_CONTEXT)


def texts_of_sites() -> Iterator[Text]:
    for scheme in BUILT_IN_SCHEMES:
        for site in built_in_scheme(scheme):
            yield Text((site.site,), f"core/oncoreg/vocabulary/data/schemes/{scheme}.csv")


def texts_of_configs() -> Iterator[Text]:
    """A config is the user's own file and stays in English, but the titles that it starts with are translated."""
    for template in ("annual.toml", "demo.toml"):
        config = tomllib.loads(annual_config(ROOT / "no store", ROOT, template))
        for title in _titles(config):
            yield Text((title,), f"templates/{template}")


def _titles(block: dict[str, Any]) -> Iterator[str]:
    yield from (block[key] for key in ("title", "subtitle") if block.get(key))
    for inner in (*block.get("chapter", ()), *block.get("analysis", ())):
        yield from _titles(inner)


def all_texts() -> Catalog:
    catalog = Catalog(project="oncoreg")
    for texts in (texts_of_code(), texts_of_pages(), texts_of_options(), texts_of_sites(), texts_of_configs()):
        for forms, file, context in texts:
            if has_words(forms[0]):
                catalog.add(forms if len(forms) > 1 else forms[0], locations=[(file, None)], context=context)
    return catalog


def read(language: str) -> Catalog:
    path = FOLDER / f"{language}.po"
    if not path.exists():
        return Catalog(language, header_comment="# Texts of oncoreg.", project="oncoreg", fuzzy=False)
    with path.open("rb") as file:
        return read_po(file, language)


def is_open(entry: Message) -> bool:
    forms = entry.string if entry.pluralizable else [entry.string]
    return entry.fuzzy or not all(forms)


def write(catalog: Catalog) -> None:
    for entry in catalog:
        entry.flags.discard("python-format")  # Babel takes "5% in" for a placeholder
    # Babel would fill in made-up people and addresses, and a time that changes with each run.
    wanted = ("Project-Id-Version", "Language", "Plural-Forms", "MIME-Version", "Content-Type")
    header = "".join(f'"{key}: {value}\\n"\n' for key, value in catalog.mime_headers if key in wanted)
    with (FOLDER / f"{catalog.locale_identifier}.po").open("wb") as file:
        file.write(f'msgid ""\nmsgstr ""\n{header.replace(" VERSION", "")}\n'.encode())
        write_po(file, catalog, width=120, omit_header=True, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    texts = all_texts()
    for language in sys.argv[1:] or sorted(path.stem for path in FOLDER.glob("*.po")):
        catalog = read(language)
        catalog.update(texts)
        write(catalog)
        open_entries = [entry for entry in catalog if entry.id and is_open(entry)]
        print(f"{language}.po: {len(catalog)} texts, of which {len(open_entries)} are empty or marked fuzzy")
