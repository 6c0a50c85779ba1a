"""What each distinct text of a file means. A file has few of them, so each is parsed once, in Python.

A table of meanings has a text column `raw_FIELD` for each of its fields, the stored columns, and a `problem`.
"""

from dataclasses import dataclass

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.kinds import CASES, LIFE_TABLE_MEASURES, SITES
from oncoreg.loading.layout.columns import Layout
from oncoreg.loading.layout.headings import languages_of
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.values import cleaning, dates, labels
from oncoreg.loading.values.column import Column, Context
from oncoreg.loading.values.parsers import PARSERS
from oncoreg.loading.values.sites import TUMOUR_FIELDS, with_sites
from oncoreg.messages import Note, caution, plural
from oncoreg.store import Store
from oncoreg.vocabulary import rejections

# A field may be blank where the file has the other.
_STAND_INS = {"year": "diagnosis_date", "diagnosis_date": "year", "site": "topography", "patient": "id"}
_NEVER_BLANK = ("region", "count", "diagnosis_date")  # though a file need not have them


@dataclass(frozen=True)
class Meanings:
    name: str  # the field that is blamed for a problem
    fields: list[str]
    rows: pl.DataFrame

    @property
    def stored_columns(self) -> list[str]:
        return [column for column in self.rows.columns if column != "problem" and not column.startswith("raw_")]

    @property
    def change_nothing(self) -> bool:
        """Every text is valid, and is stored as it is written."""
        return not self.rows["problem"].count() and all(
            column in self.fields and self.rows[column].equals(self.rows[f"raw_{column}"])
            for column in self.stored_columns
        )

    def matching(self, table: str, layout: Layout) -> str:
        """The SQL that joins `raw` to a table of these rows."""
        return " AND ".join(f"{table}.raw_{field} = {layout.text(field)}" for field in self.fields)


def parse_fields(store: Store, file: InputFile, sheet: Sheet, fields: list[str]) -> list[Meanings]:
    """The rows of `raw` that have a text with a problem go to `rejected`."""
    context = Context(
        file.place,
        file.kind,
        file.mapping,
        is_records=file.is_records,
        is_typed=sheet.is_typed,
        has_birth_dates="birth_date" in file.layout,
        has_status="status" in file.layout,
        notes=file.notes,
        inferred=file.inferred,
        heading_languages=[languages_of(heading) for heading in file.layout.headings],
    )
    texts = {field: _distinct_texts(store, file, sheet, field) for field in fields}
    columns = [
        Column(
            field,
            texts[field].filter(pl.col("text") != ""),
            context,
            _stored_spellings(store, file, field),
            languages_of(_heading(file.layout, field)),
        )
        for field in fields
    ]
    dates.infer_date_order([column for column in columns if column.field.endswith("_date")])
    meanings = [_parse_column(file, column, texts[column.field]) for column in columns]
    for of_field in meanings:
        _reject_problems(store, file, of_field)
    if not file.kind.counts_events:
        return meanings

    by_field = {of_field.name: of_field for of_field in meanings}
    tumours = _tumours(store, file, context, [by_field.pop(field) for field in TUMOUR_FIELDS if field in by_field])
    _reject_problems(store, file, tumours)
    return [*by_field.values(), tumours]


def _heading(layout: Layout, field: str) -> str:
    return layout.headings[layout.fields[field][0]] if field in layout.fields else ""


def _distinct_texts(store: Store, file: InputFile, sheet: Sheet, field: str) -> pl.DataFrame:
    """Each as it is written, `raw`, and as it is parsed, `text`; in how many `rows`, and the `line` of the first."""
    layout = file.layout
    text = pl.lit(layout.constants[field]) if field in layout.constants else cleaning.trimmed(pl.col("raw"))
    heading = _heading(layout, field)
    text = cleaning.cleaned(field, text, sheet.value_labels.get(heading, {}), file.mapping.code.get(field, {}))
    texts = store.frame("distinct_texts", text=layout.text(field)).with_columns(text=text)
    return _with_blanks_unknown(file, field, texts) if file.is_records else texts


def _with_blanks_unknown(file: InputFile, field: str, texts: pl.DataFrame) -> pl.DataFrame:
    """A case whose sex, age or region nobody wrote down is still a case."""
    is_blank = texts["text"] == ""
    may_be_unknown = field in ("sex", "age") or (field == "region" and not is_blank.all())
    if not may_be_unknown or not is_blank.any():
        return texts
    if field == "age" and "birth_date" in file.layout:
        text = plural(
            "The age is empty in {n:,} row, and counts as unknown, unless the dates give it.",
            "The age is empty in {n:,} rows, and counts as unknown, unless the dates give it.",
        )
    else:
        text = plural(
            "The {field} is empty in {n:,} row, and counts as unknown.",
            "The {field} is empty in {n:,} rows, and counts as unknown.",
            field=field,
        )
    file.notes.append(caution("empty-counts-as-unknown", text, n=texts.filter(is_blank)["rows"].sum()))
    return texts.with_columns(pl.col("text").replace("", "Unknown" if field == "region" else "unknown"))


def _stored_spellings(store: Store, file: InputFile, field: str) -> list[str]:
    if field in ("region", "parent"):
        return store.column("region_spellings")
    if field == "site" and file.kind.counts_events:
        return store.column("label_spellings")
    return store.column("stage_spellings") if field == "stage" else []


def _parse_column(file: InputFile, column: Column, texts: pl.DataFrame) -> Meanings:
    field = column.field
    is_name_of_site = file.kind is SITES and field == "site"
    parser = labels.plain if is_name_of_site else PARSERS[field]
    rows = column.distinct.select("raw").hstack(parser(column))
    if field in file.layout.constants and rows["problem"].count():
        problem = rejections.rejection_reason(rows["problem"].drop_nulls()[0])
        raise mistake(
            "faulty-constant",
            "--set {field}={value}: this is {cause}.",
            field=field,
            value=file.layout.constants[field],
            cause=problem,
        )
    blanks = texts.filter(text="").select("raw", problem=pl.lit(_problem_of_blank(file, field), pl.String))
    return Meanings(field, [field], pl.concat([rows, blanks], how="diagonal").rename({"raw": f"raw_{field}"}))


def _problem_of_blank(file: InputFile, field: str) -> Note | None:
    if field in _STAND_INS and _STAND_INS[field] in file.layout:
        return None
    if field in ("status", "exit_date") and ("death_date" in file.layout or file.mapping.followed_to):
        return None
    if field == "population":  # its row stays until the age groups are known
        return None
    if field in LIFE_TABLE_MEASURES:
        return rejections.MISSING_FIGURE
    return rejections.EMPTY if field in file.kind.required or field in _NEVER_BLANK else None


def _tumours(store: Store, file: InputFile, context: Context, meanings: list[Meanings]) -> Meanings:
    """The site follows from up to four fields, so each distinct set of their texts has a meaning."""
    fields = [of_field.name for of_field in meanings]
    rows = store.frame("distinct_sets", texts=", ".join(f"{file.layout.text(name)} AS raw_{name}" for name in fields))
    for of_field in meanings:
        valid = of_field.rows.filter(pl.col("problem").is_null()).drop("problem")
        rows = rows.join(valid, on=f"raw_{of_field.name}")
    rows = with_sites(rows, context)
    optional = ["topography", "morphology", "behaviour", "original_site"] if file.kind is CASES else ["original_site"]
    filled = [name for name in optional if rows[name].count() or rows.is_empty()]
    return Meanings("site", fields, rows.select(*(f"raw_{name}" for name in fields), "site", *filled, "problem"))


def _reject_problems(store: Store, file: InputFile, meanings: Meanings) -> None:
    if not meanings.rows["problem"].count():
        return
    with store.seeing(meanings=meanings.rows.drop_nulls("problem")):
        store.run(
            "reject_values",
            matching=meanings.matching("meanings", file.layout),
            value=f"meanings.raw_{meanings.fields[0]}",
            patient=file.layout.text("patient" if "patient" in file.layout.fields else "id"),
            id=file.layout.text("id"),
            harmless=sorted(rejections.HARMLESS),
            field=meanings.name,
            load=file.load_id,
            file=file.id,
        )
