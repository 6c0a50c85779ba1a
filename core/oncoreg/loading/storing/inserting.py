"""Turns the text in `raw` into rows of a kind. Each distinct text is parsed once, and DuckDB joins it back."""

import polars as pl

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.kinds import PARSERS
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.storing.stored_columns import stored_columns
from oncoreg.loading.values import dates, labels, tumours
from oncoreg.loading.values.column import HARMLESS, NO_VALUE, Column, Context
from oncoreg.store import Store
from oncoreg.vocabulary.words import BLANK_WORDS

_TEXT = pl.col("text")
_MEASURES = ("population", "hazard", "qx", "px")
_LABELLED = ("sex", "status", "cause", "detection", "region", "site", "age")


def parse(store: Store, part: Part, sheet: Sheet, covariates: dict[str, int]) -> None:
    """Writes the rows that can be read to the part's destination, and the others to `rejected`."""
    layout = part.layout
    context = Context(
        part.place,
        part.kind.name,
        part.mapping,
        part.is_records,
        sheet.is_typed,
        "birth_date" in layout,
        "status" in layout,
        part.notes,
        part.inferred,
    )
    columns: dict[str, str] = {}
    texts = {}
    for name in (*layout.fields, *layout.constants):
        if PARSERS[name] is None and name in layout.fields and name not in part.mapping.code:
            columns[name] = f"filled({layout.text(name)})"
        else:
            distinct = store.frame("distinct_texts", text=layout.text(name))
            texts[name] = _blank_as_unknown(part, name, distinct.with_columns(text=_cleaned(part, sheet, name)))
    known = {name: _known_spellings(store, part, name) for name in texts}
    filled = {name: Column(name, rows.filter(_TEXT != ""), context, known[name]) for name, rows in texts.items()}
    dates.date_order([column for name, column in filled.items() if name.endswith("_date")])
    meanings = {name: _meanings(part, filled[name], rows) for name, rows in texts.items()}

    for name, rows in meanings.items():
        _reject(store, part, name, [name], rows.rename({"raw": f"raw_{name}"}))
    groups = {name: ([name], rows.rename({"raw": f"raw_{name}"})) for name, rows in meanings.items()}
    if part.kind.counts_events:
        together = [name for name in tumours.FIELDS if name in groups]
        groups = {name: group for name, group in groups.items() if name not in together}
        groups["site"] = together, _tumours(store, part, context, {name: meanings[name] for name in together})
    joins = []
    for name, (fields, rows) in groups.items():
        stored = [column for column in rows.columns if column != "problem" and not column.startswith("raw_")]
        if not rows["problem"].count() and all(c in fields and rows[c].equals(rows[f"raw_{c}"]) for c in stored):
            columns |= {column: layout.text(column) for column in stored}  # written as it is stored, so no join
            continue
        with store.seeing(meanings=rows):
            store.run("keep_meanings", field_table=f"meanings_{name}")
        joins.append(f"JOIN meanings_{name} ON {_matching(part, f'meanings_{name}', fields)}")
        columns |= {column: f"meanings_{name}.{column}" for column in stored}

    if covariates:
        values = ", ".join(f"filled(c{index})" for index in covariates.values())
        columns["covariates"] = f"map($covariates, [{values}])"
    store.run(
        "insert_parsed",
        table=part.destination,
        given=", ".join(f"{sql} AS {name}" for name, sql in columns.items()),
        joins="\n".join(joins),
        stored=", ".join(f"{sql} AS {name}" for name, sql in stored_columns(part, list(columns)).items()),
        covariates=list(covariates),
        name=part.name,
        load=part.load_id,
        file=part.file_id,
    )


def _cleaned(part: Part, sheet: Sheet, name: str) -> pl.Expr:
    """A field's text, trimmed and with the user's codes applied. What stands for a missing value is blank."""
    text = pl.col("raw").str.strip_chars().str.replace(r'^="(.*)"$', "$1").str.strip_chars("\u200b")
    if name in part.layout.constants:
        text = pl.lit(part.layout.constants[name])
    heading = part.layout.headings[part.layout.fields[name][0]] if name in part.layout.fields else ""
    value_labels = sheet.value_labels.get(heading, {}) if name in _LABELLED else {}
    labelled = text.replace(value_labels) if value_labels else text
    blank_words = BLANK_WORDS - ({"na", "none"} if name in ("region", "parent") else set())
    plain = pl.when(labelled.str.to_lowercase().is_in(blank_words)).then(pl.lit("")).otherwise(labelled)
    if codes := part.mapping.code.get(name):
        lower_case = {code.lower(): meant for code, meant in codes.items()}
        plain = pl.coalesce(
            text.replace_strict(codes, default=None),
            *(
                spelling.str.to_lowercase().replace_strict(lower_case, default=None)
                for spelling in (text, text.str.strip_suffix(".0"), labelled, plain)
            ),
            pl.when(plain != "").then(pl.lit(codes.get("*"), pl.String)),
            plain,
        )
    return plain


def _blank_as_unknown(part: Part, name: str, texts: pl.DataFrame) -> pl.DataFrame:
    may_be_unknown = name in ("sex", "age") or (name == "region" and (texts["text"] != "").any())
    if not (part.is_records and may_be_unknown and (rows := texts.filter(text="")["rows"].sum())):
        return texts
    derived = ", unless the dates give it" * (name == "age" and "birth_date" in part.layout)
    part.notes.append(f"The {name} is empty in {plural(float(rows), 'row')}, and counts as unknown{derived}.")
    return texts.with_columns(_TEXT.replace("", "Unknown" if name == "region" else "unknown"))


def _known_spellings(store: Store, part: Part, name: str) -> list[str]:
    if name in ("region", "parent"):
        return store.column("region_spellings")
    if name == "site" and part.kind.counts_events:
        return store.column("label_spellings")
    return store.column("stage_spellings") if name == "stage" else []


def _meanings(part: Part, column: Column, texts: pl.DataFrame) -> pl.DataFrame:
    """`raw`, the stored columns and `problem`, for each distinct text of a field."""
    name = column.field
    parser = labels.plain if part.kind.name == "sites" and name == "site" else PARSERS[name] or labels.plain
    meanings = column.distinct.select("raw").hstack(parser(column))
    if name in part.layout.constants and (problem := meanings["problem"].drop_nulls().first()):
        raise OncoregError(f"--set {name}={part.layout.constants[name]}: this is {problem!s}.")
    blanks = texts.filter(_TEXT == "").select("raw", problem=pl.lit(_if_blank(part, name), pl.String))
    return pl.concat([meanings, blanks], how="diagonal")


def _if_blank(part: Part, name: str) -> str | None:
    """The problem with a blank in this field, if it is one."""
    stand_in = {"year": "diagnosis_date", "diagnosis_date": "year", "site": "topography", "patient": "id"}.get(name)
    if stand_in and stand_in in part.layout:
        return None
    if name in ("status", "exit_date") and ("death_date" in part.layout or part.mapping.followed_to):
        return None
    if name in _MEASURES:  # a population's blank stays until its age groups are known
        return None if name == "population" else NO_VALUE
    is_needed = name in part.kind.required or name in ("region", "count", "diagnosis_date")
    return "empty" if is_needed else None


def _tumours(store: Store, part: Part, context: Context, meanings: dict[str, pl.DataFrame]) -> pl.DataFrame:
    fields = list(meanings)
    sets = store.frame("distinct_sets", texts=", ".join(f"{part.layout.text(name)} AS raw_{name}" for name in fields))
    for name, rows in meanings.items():
        sets = sets.join(
            rows.filter(pl.col("problem").is_null()).drop("problem"), left_on=f"raw_{name}", right_on="raw"
        )
    stored = [
        name
        for name in (*tumours.FIELDS, "original_site")
        if name in ("site", "original_site") or part.kind.name == "cases"
    ]
    sets = tumours.combine(sets, context).select(*(f"raw_{name}" for name in fields), *stored, "problem")
    _reject(store, part, "site", fields, sets)
    return sets.select(
        name for name in sets.columns if name in ("site", "problem") or sets[name].count() or sets.is_empty()
    )


def _matching(part: Part, table: str, fields: list[str]) -> str:
    return " AND ".join(f"{table}.raw_{name} = {part.layout.text(name)}" for name in fields)


def _reject(store: Store, part: Part, field: str, fields: list[str], meanings: pl.DataFrame) -> None:
    if meanings["problem"].count():
        with store.seeing(meanings=meanings.drop_nulls("problem")):
            store.run(
                "reject_values",
                matching=_matching(part, "meanings", fields),
                value=f"meanings.raw_{fields[0]}",
                patient=part.layout.text("patient" if "patient" in part.layout.fields else "id"),
                id=part.layout.text("id"),
                harmless=list(HARMLESS),
                field=field,
                load=part.load_id,
                file=part.file_id,
            )
