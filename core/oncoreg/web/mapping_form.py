"""The form that says how an uploaded file is read, and the loader's messages in that form's words."""

import re
from collections.abc import Sequence
from typing import Any

from oncoreg import Load, message
from oncoreg.contract.plugins import Plugins
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.layout.presets import BUILT_IN_PRESETS
from oncoreg.loading.mapping import Mapping
from oncoreg.translation.language import Language
from oncoreg.web.controls import Choices, Control, Form, controls_of, values_of
from oncoreg.web.form_errors import with_labels_for_flags
from oncoreg.web.upload import Upload

OPTIONS_OF_FILES = ("join", "age_table")  # their files must be uploaded too
LOAD_CONTROLS = [
    Control("append", "checkbox", message("Add to what earlier loads cover")),
    Control("replace", "checkbox", message("Replace earlier rows, inside what these files cover")),
    Control("accept_rejected", "checkbox", message("Load the good rows, and keep a list of the others")),
]
# These options are the columns of a table, which has a row for each field. A cell is named as in map:sex.
_TABLE_COLUMNS = {"map": message("Column"), "set": message("Fixed value")}
_FLAG_OF_TABLE = re.compile(r"--(?P<option>map|set)\b(?: (?P<field>\w+)=(?P<value>[\w#+-]+))?")
_USUAL_FIELDS = ("region", "count")


def preset_labels(plugins: str | None) -> dict[str, str]:
    return {name: name.upper() for name in sorted({*BUILT_IN_PRESETS, *Plugins(plugins).presets})}


def mapping_controls(plugins: str | None) -> list[Control]:
    help = message("The program or source that the file is from")
    preset = Control("preset", "select", help, choices=Choices(preset_labels(plugins)))
    elsewhere = (*OPTIONS_OF_FILES, *_TABLE_COLUMNS)
    return [preset, *(control for control in controls_of(Mapping, {}) if control.name not in elsewhere)]


def load_options(upload: Upload, form: Form, plugins: str | None) -> dict[str, Any]:
    """The keywords of `oncoreg.load`."""
    options = values_of([*mapping_controls(plugins), *LOAD_CONTROLS], form)
    for option in _TABLE_COLUMNS:
        cells = {field: form.get(f"{option}:{field}", "").strip() for field in KINDS[upload.kind].fields}
        if filled := {field: text for field, text in cells.items() if text}:
            options[option] = filled
    if upload.files["join"]:
        options["join"] = [path.name for path in upload.files["join"]]
    if upload.files["age_table"]:
        options["age_table"] = str(upload.files["age_table"][0])
    return options


def is_mapped_by_hand(field: str, form: Form) -> bool:
    return any(form.get(f"{option}:{field}") for option in _TABLE_COLUMNS)


def fields_in_view(upload: Upload, form: Form, load: Load | None) -> list[str]:
    """The others are folded away."""
    kind = KINDS[upload.kind]
    wanted = {*kind.required, *_USUAL_FIELDS, *(load.fields if load else ())}
    return [field for field in kind.fields if field in wanted or is_mapped_by_hand(field, form)]


def in_words_of_form(text: str, upload: Upload, controls: Sequence[Control], language: Language) -> str:
    """Translated, and pointing to the form where it names a flag."""

    def cell_of_table(flag: re.Match[str]) -> str:
        column = language(_TABLE_COLUMNS[flag["option"]])
        if not flag["field"]:
            return f"“{column}”"
        cell = f"“{language.label(flag['field'])} → {column}”"
        return f"{cell}: {flag['value']}" if flag["option"] == "set" else cell

    translated = upload.without_folder(language(text))
    return with_labels_for_flags(_FLAG_OF_TABLE.sub(cell_of_table, translated), controls, language)
