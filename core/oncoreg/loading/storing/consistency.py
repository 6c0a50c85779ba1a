"""Rules that hold across loads: the one unnamed region, one way of naming sites, and regions' parents."""

from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.layout.file_table import Part
from oncoreg.messages import listed
from oncoreg.registry.dimensions.regions import regions_outside
from oncoreg.store import Store
from oncoreg.vocabulary.icd import normal_code
from oncoreg.vocabulary.words import is_unknown

_REGIONAL = ("cases", "deaths", "population")


def name_the_region(store: Store, part: Part) -> list[str]:
    """Rows without a region belong to the one region there is. Runs before the load's coverage is entered."""
    if part.kind.name not in _REGIONAL:
        return []
    own = store.column("regions_of_load", table=part.kind.table, load=part.load_id)
    regions = {*own, *store.column("covered_regions", kinds=_REGIONAL)}
    named = sorted(regions - {""})
    if "" not in regions or not named:
        return []
    if len(named) > 1 and "" in own:
        raise OncoregError(
            f"{part.place} has no column 'region', and there are several: {listed(named)}. Say which it is "
            "with --set region=NAME, or name the column with --map region=COLUMN."
        )
    if len(named) > 1:
        raise OncoregError(
            f"{part.place} has several regions ({listed(named)}), but earlier loads name none. If together they "
            "are that one area, load it with --set region=NAME. Otherwise undo the earlier loads, and load "
            "them again with --set region=NAME."
        )
    _rename(store, "", named[0])
    return [f"Rows without a region belong to {named[0]}, the one region there is."]


def unmatched_regions(store: Store) -> list[str]:
    """A region that goes by two names has counts under one and a population under the other."""
    counted, peopled = (set(store.column("covered_regions", kinds=kinds)) for kinds in (_REGIONAL[:2], _REGIONAL[2:]))
    counted = {region for region in counted if not is_unknown(region)}
    if not peopled:
        return []
    if counted <= peopled:
        return _regions_without_events(store, peopled)
    others = (
        f" The population also has: {listed(sorted(peopled - counted))}. If one area goes by two names, undo the "
        "load of its counts, and repeat it with --set region=NAME or --code region:OLD=NEW."
    ) * bool(peopled - counted)
    return [f"There is no population for {listed(sorted(counted - peopled))}, and so no rates.{others}"]


def _regions_without_events(store: Store, peopled: set[str]) -> list[str]:
    notes, parents = [], dict(store.rows("region_parents"))
    for kind in ("cases", "deaths"):
        covered = store.column("covered_regions", kinds=[kind])
        if covered and (others := regions_outside(covered, peopled, parents)):
            notes.append(
                f"There is a population but no {kind} for {listed(others)}, so rates leave that population out. If "
                f"they were registered and had none, load the {kind} again with --replace --covers regions=A,B,... "
                "naming every region."
            )
    return notes


def unname_the_region(store: Store) -> None:
    """After an undo: takes the name back if no load that gave it is left."""
    if not store.value("any_file_names_regions", kinds=_REGIONAL):
        for region in set(store.column("covered_regions", kinds=_REGIONAL)) - {""}:
            _rename(store, region, "")


def _rename(store: Store, old: str, new: str) -> None:
    for kind in _REGIONAL:
        store.run("rename_region", table=KINDS[kind].table, old=old, new=new)
    store.run("rename_region", table="followed_to", old=old, new=new)
    store.run("rename_covered_region", kinds=_REGIONAL, old=old, new=new)


def has_sites_as_written(counts: pl.DataFrame) -> bool:
    """Whether counts go by ranges or labels, or by codes of which some are totals of others."""
    if not all(normal_code(site) == site for site in counts["site"].unique()):
        return True
    counts = counts.filter(~pl.col("original_site").str.contains(r"^\d").fill_null(False))  # ICD-9 has been regrouped
    is_subcode = pl.col("site").str.len_chars() > 3
    both = (
        counts.with_columns(category=pl.col("site").str.head(3))
        .filter(is_subcode.any().over("category") & (~is_subcode).any().over("category"))
        .group_by("category", "region", "sex", "year", "age_from")
        .agg(
            whole=pl.col("count").filter(~is_subcode).sum(),
            parts=pl.col("count").filter(is_subcode).sum(),
            subcodes=pl.col("site").filter(is_subcode).n_unique(),
        )
    )
    # Beside one subcode, a category is more likely another spelling, unless they agree again and again.
    is_telling = (pl.col("subcodes").max() > 1) | (
        ((pl.col("whole") == pl.col("parts")) & (pl.col("parts") > 0)).sum() >= 5
    )
    is_total = (pl.col("whole") >= pl.col("parts")).all() & (pl.col("parts").sum() > 0) & is_telling
    return bool(both.group_by("category").agg(total=is_total)["total"].any())


def refuse_mixed_sites(store: Store, parts: Sequence[Part]) -> None:
    """A site as written would be zero wherever the data are by code, and the other way round."""
    kind = parts[0].kind
    if not kind.counts_events or not store.value("has_sites_as_written", table=kind.table, kind=kind.name):
        return
    sites = store.frame("sites_by_file", table=kind.table)
    written = sites.filter("sites_as_written")
    by_code = sites.filter(~pl.col("sites_as_written"), "covers_all_sites").join(written, on="site", how="anti")
    if coded := sorted(site for site in set(by_code["site"]) if normal_code(site)):
        raise OncoregError(
            f"{parts[0].place}: the store would hold {kind.name} both by single codes ({listed(coded, 3)}) and "
            f"by ranges or labels ({listed(sorted(set(written['site'])), 3)}), which cannot be joined safely. "
            "Load all the files in one command, give them the same sites with --code site:RAW=VALUE, or keep "
            "them in two stores."
        )


def refuse_circular_regions(store: Store, part: Part) -> None:
    parents = dict(store.rows("region_parents"))
    for start in parents:
        path = [start]
        while path[-1] in parents:
            if parents[path[-1]] in path:
                raise OncoregError(f"{part.place}: '{path[-1]}' lies inside itself. Correct its parent.")
            path.append(parents[path[-1]])
