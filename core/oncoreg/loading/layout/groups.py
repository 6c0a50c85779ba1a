"""Further columns of a population, a life table or deaths that divide the people into groups, such as ethnicity."""

import re

import polars as pl

from oncoreg.loading.layout.columns import STRATUM_FIELDS, Layout
from oncoreg.loading.layout.headings import heading_key, headings_of_counts
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.store import Store
from oncoreg.vocabulary.words import folded, is_total

_MOST_LEVELS = 20  # of a column that nobody has named. More are likely places, or the figures of a row
# Under such a heading, rows are of the same people again, and adding them up would count those twice.
_NO_GROUPS = re.compile(
    r"(^|[\W_])(variante?|scenario|escenario|projection|forecast|series|measure|medida|unit|unidad|indicator|statistic|"
    r"estimate|type|tipo|source|fuente|version|revision|vintage|month|mes|quarter|trimestre|date|fecha|time|period|"
    r"census|censo|base|flag|note|footnote|line|row|id)s?($|[\W_])"
)


def group_columns(store: Store, file: InputFile, others: dict[str, int]) -> dict[str, int]:
    """Those that the store has under that name already, those that tell rows apart, and those that class regions."""
    if not others:
        return {}
    stored_names = {folded(name) for name in store.column("all_covariate_names")}
    known = [name for name in others if folded(name) in stored_names]
    levels = _count_levels(store, others)
    candidates = {
        name: index
        for name, index in others.items()
        if (name in known or levels[name] <= _MOST_LEVELS) and not _NO_GROUPS.search(folded(name))
    }
    if not candidates:
        return {}
    if file.is_records:  # names and addresses have a value for each row
        half_the_rows = store.value("count_raw") / 2
        return {name: index for name, index in candidates.items() if name in known or levels[name] <= half_the_rows}

    rows = _texts(store, file.layout, candidates)
    # A column that says only 'all' divides nobody.
    names = [name for name in candidates if not all(map(is_total, rows[name].drop_nulls().unique()))]
    if file.is_beside_counts:  # a further column of counts may well differ wherever the population does
        kept = _deciding_the_population(rows, [name for name in names if heading_key(name) not in headings_of_counts()])
    else:
        needed = _telling_rows_apart(rows, names, known)
        kept = [name for name in names if name in needed or _classes_regions(rows, name)]
    return {name: candidates[name] for name in kept}


def _count_levels(store: Store, columns: dict[str, int]) -> dict[str, int]:
    counts = ", ".join(f"count(DISTINCT filled(c{index}))" for index in columns.values())
    return dict(zip(columns, store.rows("of_raw", columns=counts)[0], strict=True))


def _texts(store: Store, layout: Layout, candidates: dict[str, int]) -> pl.DataFrame:
    """Of each row: the `__region`, the whole `__stratum`, the `__population` and the candidates."""
    stratum = ", ".join(layout.text(field) for field in STRATUM_FIELDS)
    texts = [layout.text("region"), f"concat_ws(chr(31), {stratum})", layout.text("population")]
    texts += [f"filled(c{index})" for index in candidates.values()]
    rows = store.frame("of_raw", columns=", ".join(f"{text} AS t{number}" for number, text in enumerate(texts)))
    return rows.rename(dict(zip(rows.columns, ["__region", "__stratum", "__population", *candidates], strict=True)))


def _count_distinct(rows: pl.DataFrame, *names: str) -> int:
    return rows[list(names)].n_unique()


def _telling_rows_apart(rows: pl.DataFrame, names: list[str], known: list[str]) -> list[str]:
    """Drops each that is not needed for that, from the last. So of a label and its code, the first is kept."""
    distinct_rows = _count_distinct(rows, "__stratum", *names)
    for name in reversed([name for name in names if name not in known]):
        rest = [other for other in names if other != name]
        if _count_distinct(rows, "__stratum", *rest) == distinct_rows:
            names = rest
    return names


def _deciding_the_population(rows: pl.DataFrame, names: list[str]) -> list[str]:
    """Beside counts, each stage repeats the whole population, while each ethnic group has its own."""

    def have_one_population_each(columns: list[str]) -> bool:
        cells = _count_distinct(rows, "__stratum", *columns)
        return cells == _count_distinct(rows, "__stratum", "__population", *columns)

    if not have_one_population_each(names):
        return []
    for name in reversed(names):
        rest = [other for other in names if other != name]
        if have_one_population_each(rest):
            names = rest
    return names


def _classes_regions(rows: pl.DataFrame, name: str) -> bool:
    """As urban and rural do: each region has one value, and some share theirs."""
    regions = rows["__region"].n_unique()
    return _count_distinct(rows, "__region", name) == regions and 1 < rows[name].n_unique() < regions
