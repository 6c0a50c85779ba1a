"""Turns the text in `raw` into rows of a kind. Each distinct text is parsed once, and DuckDB joins it back."""

from dataclasses import dataclass, field

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.columns import Layout
from oncoreg.loading.kinds import PARSERS, Kind
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values import Column, label
from oncoreg.store import Store

# The greatest hazard that a probability stands for. A certain death has no finite one.
_HAZARD = {"qx": "-ln(greatest(1 - qx, 1e-9))", "px": "-ln(greatest(px, 1e-9))"}


@dataclass
class Part:
    """One file, taken as one kind."""

    place: str
    load_id: int
    file_id: int
    kind: Kind
    name: str
    mapping: Mapping
    layout: Layout
    notes: list[str] = field(default_factory=list)

    @property
    def is_records(self) -> bool:
        counted = "count" in self.layout.fields or self.layout.constants.get("count", "1") != "1"
        return self.kind.counts_events and not counted


def parse(store: Store, part: Part, destination: str) -> None:
    """Writes the rows that can be read to `destination`, and the others to `rejected`."""
    columns: dict[str, str] = {}
    joins = []
    for name in (*part.layout.fields, *part.layout.constants):
        text = f"coalesce(c{part.layout.fields[name]}, '')" if name in part.layout.fields else "''"
        if PARSERS[name] is None and name in part.layout.fields and name not in part.mapping.code:
            columns[name] = f"nullif(trim({text}), '')"
            continue
        meanings = _meanings(part, name, store.frame("distinct_texts", text=text)["raw"])
        with store.seeing(meanings=meanings):
            store.run("keep_meanings", field_table=f"meanings_{name}")
            if meanings["problem"].is_not_null().any():
                store.run("reject_values", text=text, field=name, load=part.load_id, file=part.file_id)
        joins.append(f"JOIN meanings_{name} ON meanings_{name}.raw = {text}")
        columns |= {column: f"meanings_{name}.{column}" for column in meanings.drop("raw", "problem").columns}

    others = part.layout.others if part.kind.keeps_other_columns else {}
    if others:
        texts = ", ".join(f"nullif(trim(c{index}), '')" for index in others.values())
        columns["covariates"] = f"map($covariates, [{texts}])"
    store.run(
        "insert_parsed",
        table=destination,
        given=", ".join(f"{sql} AS {name}" for name, sql in columns.items()),
        joins="\n".join(joins),
        stored=", ".join(f"{sql} AS {name}" for name, sql in _stored(part, list(columns)).items()),
        covariates=list(others),
        name=part.name,
        load=part.load_id,
        file=part.file_id,
    )


def _meanings(part: Part, name: str, raw: pl.Series) -> pl.DataFrame:
    """`raw`, the stored columns and `problem`, for each distinct text of a field."""
    text = pl.col("raw").str.strip_chars()
    if name in part.layout.constants:
        text = pl.lit(part.layout.constants[name])
    if codes := part.mapping.code.get(name):
        lower_case = {code.lower(): meant for code, meant in codes.items()}
        text = pl.coalesce(
            text.replace_strict(codes, default=None),
            text.str.to_lowercase().replace_strict(lower_case, default=None),
            text,
        )
    if part.is_records and name in ("sex", "age"):
        text = text.replace("", "unknown")
    texts = raw.to_frame().with_columns(text=text)
    filled = texts.filter(pl.col("text") != "")
    column = Column(name, filled["text"], part.mapping, part.is_records, part.notes)
    meanings = filled.select("raw").hstack((PARSERS[name] or label)(column))
    if name == "age":
        _refuse_undeclared_indexes(part, filled["text"])
    if name in part.layout.constants and (problem := meanings["problem"].drop_nulls().first()):
        raise OncoregError(f"--set {name}={part.layout.constants[name]}: this is {problem!s}.")
    blanks = texts.filter(pl.col("text") == "").select(
        "raw", problem=pl.lit("empty" if _is_needed(part, name) else None, pl.String)
    )
    return pl.concat([meanings, blanks], how="diagonal")


def _is_needed(part: Part, name: str) -> bool:
    if name == "year":
        return "diagnosis_date" not in part.layout
    if name == "diagnosis_date":
        return "year" not in part.layout
    return name in part.kind.required or name in ("region", "count", "codes", *_HAZARD)


def _refuse_undeclared_indexes(part: Part, texts: pl.Series) -> None:
    numbers = set(texts.cast(pl.Float64, strict=False).drop_nulls()) - {99, 999}
    if part.mapping.ages_as is None and len(numbers) >= 5 and min(numbers) >= 1 and 13 <= max(numbers) <= 21:
        raise OncoregError(
            f"{part.place}: the ages run from {min(numbers):g} to {max(numbers):g}, as numbers of age groups "
            "do. Say which they are, with --ages-as index (1 is 0-4, 18 is 85+) or --ages-as years."
        )


def _stored(part: Part, given: list[str]) -> dict[str, str]:
    """The SQL of each stored column, in terms of the columns that the file gives."""
    stored = {name: name for name in given if name not in _HAZARD}

    def otherwise(name: str, sql: str) -> None:
        stored[name] = f"coalesce({name}, {sql})" if name in given else sql

    if part.kind.has_strata:
        otherwise("region", "''")
    if part.kind.counts_events:
        otherwise("count", "1")
    else:
        stored["name"] = "$name"
    if "diagnosis_date" in given:
        otherwise("year", "coalesce(year(diagnosis_date), 0)")
        otherwise("year_to", "coalesce(year(diagnosis_date), 0)")
    if "diagnosis_date" in given and "birth_date" in given:
        completed_years = (
            "year(diagnosis_date) - year(birth_date) - "
            "(month(diagnosis_date) * 32 + day(diagnosis_date) < month(birth_date) * 32 + day(birth_date))::INT"
        )
        otherwise("age_from", completed_years)
        otherwise("age_to", completed_years)
    if part.kind.name == "population":
        stored["january"] = str(part.mapping.january)
        otherwise("forecast", str(part.mapping.forecast))
    if part.kind.name == "lifetable" and "hazard" not in given:
        stored["hazard"] = _HAZARD["qx" if "qx" in given else "px"]
    return stored
