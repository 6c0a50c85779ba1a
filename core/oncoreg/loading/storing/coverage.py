"""What a load covers: inside it an absent row is zero, outside it missing."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.layout.file_table import Part
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.icd import normal_code, parse_codes, takes_in
from oncoreg.vocabulary.spans import Years, each_year, runs
from oncoreg.vocabulary.words import SEX_WORDS, SEXES, folded, is_unknown

_SCHEMA = {"region": pl.String, "sex": pl.String, "site": pl.String, "year": pl.Int32, "year_to": pl.Int32}


def coverage_of(store: Store, parts: Sequence[Part], notes: list[str]) -> pl.DataFrame:
    """`region`, `sex`, `site`, `year` and `year_to`, for files of one kind whose rows are in the store."""
    part = parts[0]
    if not part.kind.has_strata:
        return pl.DataFrame([dict.fromkeys(_SCHEMA)], schema=_SCHEMA)
    if not part.kind.counts_events:
        return store.frame("strata_of_load", table=part.kind.table, load=part.load_id)

    seen = store.frame("events_of_load", table=part.kind.table, load=part.load_id)
    declared = part.mapping.covers
    if any((own.mapping.sites_as or own.inferred.get("sites_as")) == "icd9" for own in parts):
        declared = {"sites": "all"} | declared  # the two revisions never list the same codes
    writes_zeros = bool(seen["has_zero"].any())
    if writes_zeros and declared in ({}, {"years": "listed"}):
        notes.append("Zeros are written, so the load covers only the sexes, sites and years that it has.")
        return seen.select(*_SCHEMA)
    times = _times(seen, declared.get("years", "listed" if writes_zeros else None), declared.get("regions"), notes)
    constant = {field for field in ("sex", "site") if all(field in own.layout.constants for own in parts)}
    sites = _sites(seen, declared.get("sites"), writes_zeros or "site" in constant)
    sexes = _sexes(seen, declared.get("sex"), writes_zeros or "sex" in constant)
    if writes_zeros and not declared.keys() & {"sex", "sites"}:
        return times.join(seen.select("sex", "site").unique(), how="cross")
    return times.join(sexes, how="cross").join(sites, how="cross")


def _outside(what: str, values: Sequence[object]) -> OncoregError:
    return OncoregError(
        f"--covers {what}: the files also have rows for {listed(values)}. Declare those too, or remove them."
    )


def _times(seen: pl.DataFrame, years: str | None, regions: str | None, notes: list[str]) -> pl.DataFrame:
    periods = seen.select("region", "year", "year_to").unique()
    if regions is not None:
        present = set(seen["region"])
        names = [regions] if regions in present else [name.strip() for name in regions.split(",")]
        names += [name for name in present if is_unknown(name) and name not in names]
        if present - set(names):
            raise _outside("regions", sorted(present - set(names)))
        periods = pl.DataFrame({"region": names}).join(periods.drop("region").unique(), how="cross")
    if years == "listed":
        return periods
    if years is None:
        spans = periods.group_by("region").agg(pl.col("year").min(), pl.col("year_to").max())
    else:
        declared = [Years.parse(text) for text in years.split(",")]
        if beyond := set(each_year(periods)["year"]) - {year for span in declared for year in span.each()}:
            raise _outside("years", [runs(beyond)])
        bounds = pl.DataFrame([(s.first, s.last) for s in declared], schema=periods.drop("region").schema, orient="row")
        spans = periods.select("region").unique().join(bounds, how="cross")
    silent = each_year(spans).join(each_year(periods), on=["region", "year"], how="anti")
    if years is None:
        by_period = periods.filter(pl.col("year") != pl.col("year_to"))
        silent = silent.join(by_period, on="region", how="anti")  # a gap between periods is not a zero
        is_known = ~pl.col("region").is_in([name for name in spans["region"] if is_unknown(name)])
        _note_spans(spans.filter(is_known), silent.filter(is_known), notes)
    return pl.concat([periods, silent.select("region", "year", year_to="year").unique()])


def _note_spans(spans: pl.DataFrame, silent: pl.DataFrame, notes: list[str]) -> None:
    if spans.n_unique(["year", "year_to"]) > 1:
        each = [f"{region} {Years(first, last)}" for region, first, last in spans.sort("region").rows()]
        notes.append(
            f"Each region is covered from its first row to its last: {listed(each)}. If all were registered "
            "throughout, load with --covers years=FIRST-LAST."
        )
    if silent.height:
        where = f" in {listed(sorted(set(silent['region'])))}" if spans.height > 1 else ""
        notes.append(
            f"There are no rows for {runs(silent['year'])}{where}, which counts as zero. If those years were "
            "not registered, load with --covers years=listed."
        )


def _sexes(seen: pl.DataFrame, declared: str | None, only_those_seen: bool) -> pl.DataFrame:
    present = set(seen["sex"])
    if declared is None:
        sexes = present if only_those_seen or present == {"both"} else present | set(SEXES) - {"both"}
    else:
        for word in set(map(folded, declared.split(","))) - SEX_WORDS.keys():
            raise OncoregError(f"--covers sex: '{word}' is not a sex. {suggestion(word, SEXES)}")
        sexes = {SEX_WORDS[folded(word)] for word in declared.split(",")}
        if beyond := present & {"male", "female", "both"} - sexes:
            raise _outside("sex", sorted(beyond))
    return pl.DataFrame({"sex": sorted(sexes | present)})


def _sites(seen: pl.DataFrame, declared: str | None, only_those_seen: bool) -> pl.DataFrame:
    present = set(seen["site"])
    sites: Sequence[str | None]
    if declared is None:
        sites = sorted(present) if only_those_seen else [None]
    elif present == {normal_code(declared) or declared}:
        sites = sorted(present)
    elif declared == "all":
        sites = [None]
    else:
        sites = [declared] if parse_codes(declared) else [name.strip() for name in declared.split(",")]
        if beyond := [site for site in sorted(present) if not any(takes_in(name, site) for name in sites)]:
            raise _outside("sites", beyond)
    return pl.DataFrame({"site": sites}, schema={"site": pl.String})
