"""Further columns of a population, a life table or deaths that divide the people into groups, such as ethnicity."""

import re
from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import common_headings, key
from oncoreg.loading.layout.file_table import Part
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.words import folded, is_total

_MOST_LEVELS = 20  # of a column that nobody has named. More are likely places, or the figures of a row
# Under such a heading, rows are of the same people again, and adding them up would count those twice.
_NO_GROUPS = re.compile(
    r"(^|[\W_])(variante?|scenario|escenario|projection|forecast|series|measure|medida|unit|unidad|indicator|statistic|"
    r"estimate|type|tipo|source|fuente|version|revision|vintage|month|mes|quarter|trimestre|date|fecha|time|period|"
    r"census|censo|base|flag|note|footnote|line|row|id)s?($|[\W_])"
)


def group_columns(store: Store, part: Part, others: dict[str, int]) -> dict[str, int]:
    """Those that the store has under that name already, those that tell rows apart, and those that class regions."""
    known = {folded(name) for name in store.column("all_covariate_names")} if others else set()
    named = {name: index for name, index in others.items() if folded(name) in known}
    levels = _levels(store, others)
    candidates = {
        name: index
        for name, index in others.items()
        if (name in named or levels[name] <= _MOST_LEVELS) and not _NO_GROUPS.search(folded(name))
    }
    if not candidates:
        return {}
    if part.is_records:  # names and addresses have a value for each row
        rows = store.value("count_raw")
        return {name: index for name, index in candidates.items() if name in named or 2 * levels[name] <= rows}
    rows = _rows(store, part, candidates)
    # A column that says only 'all' divides nobody.
    candidates = {
        name: index for name, index in candidates.items() if not all(map(is_total, rows[name].drop_nulls().unique()))
    }
    if part.is_beside:  # a further column of counts may well differ wherever the population does
        counts = {name for kind in ("cases", "deaths") for name in common_headings(kind)["count"]}
        kept = _deciding_the_population(rows, [name for name in candidates if key(name) not in counts])
    else:
        needed = _telling_apart(rows, list(candidates), list(named))
        kept = [name for name in candidates if name in needed or _classes_regions(rows, name)]
    return {name: candidates[name] for name in kept}


def _levels(store: Store, columns: dict[str, int]) -> dict[str, int]:
    counts = ", ".join(f"count(DISTINCT filled(c{index}))" for index in columns.values())
    return dict(zip(columns, store.rows("of_raw", columns=counts)[0], strict=True)) if columns else {}


def _rows(store: Store, part: Part, candidates: dict[str, int]) -> pl.DataFrame:
    """As text: the `__region`, the whole `__stratum`, the `__population` and the candidates."""
    layout = part.layout
    stratum = ", ".join(layout.text(field) for field in ("region", "sex", "age", "year", "site"))
    texts = [layout.text("region"), f"concat_ws(chr(31), {stratum})", layout.text("population")]
    texts += [f"filled(c{index})" for index in candidates.values()]
    rows = store.frame("of_raw", columns=", ".join(f"{text} AS t{number}" for number, text in enumerate(texts)))
    return rows.rename(dict(zip(rows.columns, ["__region", "__stratum", "__population", *candidates], strict=True)))


def _distinct(rows: pl.DataFrame, names: Sequence[str]) -> int:
    return rows[list(names)].n_unique()


def _telling_apart(rows: pl.DataFrame, names: list[str], named: list[str]) -> list[str]:
    """Of a label and its code, the first is kept."""
    every = _distinct(rows, ["__stratum", *names])
    for name in reversed([name for name in names if name not in named]):
        rest = [other for other in names if other != name]
        if _distinct(rows, ["__stratum", *rest]) == every:
            names = rest
    return names


def _deciding_the_population(rows: pl.DataFrame, names: list[str]) -> list[str]:
    """Beside counts, each stage repeats the whole population, while each ethnic group has its own."""

    def decide(columns: list[str]) -> bool:
        return _distinct(rows, ["__stratum", *columns]) == _distinct(rows, ["__stratum", "__population", *columns])

    if not decide(names):
        return []
    for name in reversed(names):
        rest = [other for other in names if other != name]
        names = rest if decide(rest) else names
    return names


def _classes_regions(rows: pl.DataFrame, name: str) -> bool:
    """As urban and rural do: each region has one value, and some share theirs."""
    regions = rows["__region"].n_unique()
    return 1 < rows[name].n_unique() < regions == _distinct(rows, ["__region", name])


def refuse_unnamed_total(rows: pl.DataFrame, cell: Sequence[str], measure: str, place: str) -> None:
    """A group that is the sum of the others, cell by cell, is their total whatever it is called."""
    amount = pl.col(measure).fill_nan(0)
    for name in rows["covariates"].map.keys().explode().drop_nulls().unique().sort():
        levels = rows.with_columns(level=pl.col("covariates").map.get(name).fill_null(""))
        sizes = levels.group_by("level").agg(amount.sum()).sort(measure, "level")["level"]
        if len(sizes) < 3:
            continue
        total, second = ((amount * (pl.col("level") == level)).sum() for level in (sizes[-1], sizes[-2]))
        slack = 0.005 * total + (pl.len() if measure == "population" else 0)
        sums = levels.group_by(cell).agg(agrees=(2 * total - amount.sum()).abs() <= slack, share=second / total)
        # Fixed shares, such as a half, three tenths and a fifth, add up like that too.
        shares = sums["share"].drop_nans()
        is_telling = folded(sizes[-1]) in ("", "persons") or (
            shares.n_unique() >= 5 and (shares - shares[0]).abs().gt(0.02).any()
        )
        if is_telling and sums["agrees"].all():
            raise OncoregError(
                f"{place}: the {name} '{sizes[-1]}' is the sum of the others, so it would count twice. "
                f"Load the others with --keep '{name}={','.join(sorted(sizes[:-1]))}'."
            )


def notes_on_absent_rows(rows: pl.DataFrame) -> list[str]:
    """Offices leave out the rows of a group that has nobody of an age, but so does a slip."""
    width = (pl.col("age_to") - pl.col("age_from") + 1).sum()
    stratum = ["region", "sex", "year", "january"]
    ages = rows.unique([*stratum, "covariates", "age_from"]).group_by(*stratum, "covariates").agg(ages=width)
    short = ages.filter(pl.col("ages") < pl.col("ages").max().over(stratum))
    names = short["covariates"].map.values().list.join(" and ").drop_nulls().unique().sort()
    if names.is_empty():
        return []
    return [
        f"Some ages have no row for {listed(names, 4)}, which counts as nobody. If they are not known, add empty ones."
    ]
