"""What a load covers: inside it an absent row is zero, outside it missing."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Note, caution, detail, listed, message
from oncoreg.registry.dimensions.regions import in_known_regions
from oncoreg.store import Store
from oncoreg.vocabulary.icd import normal_code, parse_codes, takes_in
from oncoreg.vocabulary.spans import Years, each_year, runs
from oncoreg.vocabulary.words import SEX_WORDS, SEXES, folded, is_unknown

_SCHEMA = {"region": pl.String, "sex": pl.String, "site": pl.String, "year": pl.Int32, "year_to": pl.Int32}
_EVERY_SITE = None


def coverage_of(store: Store, files: Sequence[InputFile], notes: list[Note]) -> pl.DataFrame:
    """`region`, `sex`, `site`, `year` and `year_to`, for files of one kind whose rows are in the store."""
    kind, load_id = files[0].kind, files[0].load_id
    if not kind.has_strata:
        return pl.DataFrame([dict.fromkeys(_SCHEMA)], schema=_SCHEMA)
    if not kind.counts_events:
        return store.frame("strata_of_load", table=kind.table, load=load_id)
    return _coverage_of_events(store.frame("events_of_load", table=kind.table, load=load_id), files, notes)


def _coverage_of_events(seen: pl.DataFrame, files: Sequence[InputFile], notes: list[Note]) -> pl.DataFrame:
    """A file that leaves out its zeros covers more than the strata `seen` in it."""
    declared = files[0].mapping.covers
    if any((file.mapping.sites_as or file.inferred.get("sites_as")) == "icd9" for file in files):
        declared = {"sites": "all"} | declared  # the two revisions never list the same codes
    writes_zeros = seen["has_zero"].any()
    if writes_zeros and declared in ({}, {"years": "listed"}):
        notes.append(
            detail(
                "zeros-written", "Zeros are written, so the load covers only the sexes, sites and years that it has."
            )
        )
        return seen.select(*_SCHEMA)

    periods = _periods(seen, declared.get("regions"))
    years = declared.get("years", "listed" if writes_zeros else None)
    if years is None:
        periods = _with_years_between(periods, notes)
    elif years != "listed":
        periods = _with_declared_years(periods, years)

    def is_as_seen(field: str) -> bool:
        return writes_zeros or all(field in file.layout.constants for file in files)

    sites = _sites(set(seen["site"]), declared.get("sites"), only_those_seen=is_as_seen("site"))
    sexes = _sexes(set(seen["sex"]), declared.get("sex"), only_those_seen=is_as_seen("sex"))
    if writes_zeros and not declared.keys() & {"sex", "sites"}:
        return periods.join(seen.select("sex", "site").unique(), how="cross")
    sexes_and_sites = pl.DataFrame({"sex": sexes}).join(pl.DataFrame({"site": sites}, {"site": pl.String}), how="cross")
    return periods.join(sexes_and_sites, how="cross")


def _not_declared(key: str, values: Sequence[str]) -> OncoregError:
    return mistake(
        "rows-outside-coverage",
        "--covers {key}: the files also have rows for {values}. Declare those too, or remove them.",
        key=key,
        values=listed(values),
    )


def _periods(seen: pl.DataFrame, declared_regions: str | None) -> pl.DataFrame:
    """The years or periods that have rows in each region. Declared regions each get those of all."""
    if declared_regions is None:
        return seen.select("region", "year", "year_to").unique()
    present = set(seen["region"])
    is_one_name = declared_regions in present  # which may have a comma
    regions = [declared_regions] if is_one_name else [name.strip() for name in declared_regions.split(",")]
    regions += [region for region in present if is_unknown(region) and region not in regions]
    if undeclared := sorted(present - set(regions)):
        raise _not_declared("regions", undeclared)
    return pl.DataFrame({"region": regions}).join(seen.select("year", "year_to").unique(), how="cross")


def _with_declared_years(periods: pl.DataFrame, declared: str) -> pl.DataFrame:
    ranges = [Years.parse(text) for text in declared.split(",")]
    if undeclared := set(each_year(periods)["year"]) - {year for years in ranges for year in years.each()}:
        raise _not_declared("years", [runs(undeclared)])
    bounds = [(years.first, years.last) for years in ranges]
    spans = pl.DataFrame(bounds, schema=periods.drop("region").schema, orient="row")
    spans = periods.select("region").unique().join(spans, how="cross")
    return _with_years(periods, _years_without_rows(spans, periods))


def _with_years_between(periods: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """Each region is covered from its first row to its last."""
    spans = periods.group_by("region").agg(pl.col("year").min(), pl.col("year_to").max())
    by_period = periods.filter(pl.col("year") != pl.col("year_to"))
    # A gap between periods is not a zero.
    empty_years = _years_without_rows(spans, periods).join(by_period, on="region", how="anti")
    notes += _notes_on_spans(in_known_regions(spans), in_known_regions(empty_years))
    return _with_years(periods, empty_years)


def _years_without_rows(spans: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    return each_year(spans).join(each_year(periods), on=["region", "year"], how="anti")


def _with_years(periods: pl.DataFrame, years: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([periods, years.select("region", "year", year_to="year").unique()])


def _notes_on_spans(spans: pl.DataFrame, empty_years: pl.DataFrame) -> list[Note]:
    notes = []
    if spans.n_unique(["year", "year_to"]) > 1:
        notes.append(
            caution(
                "regions-cover-other-years",
                "Each region is covered from its first row to its last: {spans}. If all were registered throughout, "
                "load with --covers years=FIRST-LAST.",
                spans=listed(f"{region} {Years(first, last)}" for region, first, last in spans.sort("region").rows()),
            )
        )
    if empty_years.height:
        years = runs(empty_years["year"])
        if spans.height > 1:
            years = message("{years} in {regions}", years=years, regions=listed(sorted(set(empty_years["region"]))))
        notes.append(
            caution(
                "years-without-rows",
                "There are no rows for {years}, which counts as zero. If those years were not registered, load with "
                "--covers years=listed.",
                years=years,
            )
        )
    return notes


def _sexes(present: set[str], declared: str | None, *, only_those_seen: bool) -> list[str]:
    if declared is None:
        if only_those_seen or present == {"both"}:
            return sorted(present)
        return sorted(present | (set(SEXES) - {"both"}))
    sexes = set()
    for word in map(folded, declared.split(",")):
        if word not in SEX_WORDS:
            raise mistake(
                "no-such-sex",
                "--covers sex: '{word}' is not a sex. {suggestion}",
                word=word,
                suggestion=suggestion(word, SEXES),
            )
        sexes.add(SEX_WORDS[word])
    if undeclared := (present & {"male", "female", "both"}) - sexes:
        raise _not_declared("sex", sorted(undeclared))
    return sorted(sexes | present)


def _sites(present: set[str], declared: str | None, *, only_those_seen: bool) -> Sequence[str | None]:
    if declared is None:
        return sorted(present) if only_those_seen else [_EVERY_SITE]
    if present == {normal_code(declared) or declared}:
        return sorted(present)
    if declared == "all":
        return [_EVERY_SITE]
    sites = [declared] if parse_codes(declared) else [name.strip() for name in declared.split(",")]
    if undeclared := [site for site in sorted(present) if not any(takes_in(covered, site) for covered in sites)]:
        raise _not_declared("sites", undeclared)
    return sites
