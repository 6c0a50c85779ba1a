"""Which sites a load of published tables covers, where it does not declare them."""

import polars as pl

from oncoreg.registry.dimensions.sites import is_all_sites
from oncoreg.vocabulary.schemes import codes_of


def with_written_sites(coverage: pl.DataFrame, sites_by_load: dict[int, set[str]]) -> pl.DataFrame:
    """A load without rows for a site has none of it, unless it has that ground under other names.

    Where that is so, the rows of `coverage` whose empty `site` stands for all are replaced by those of each site.
    """
    all_sites = set().union(*sites_by_load.values())
    codes = {site: codes_of(site, []) for site in all_sites}

    def is_under_other_names(site: str, sites_of_load: set[str]) -> bool:
        wanted = codes[site]
        if wanted is None:
            return False
        known = filter(None, map(codes.get, sites_of_load))
        return is_all_sites(wanted) or any(wanted.overlaps(other) for other in known if not is_all_sites(other))

    covered = [
        (load, site)
        for load, sites_of_load in sites_by_load.items()
        for site in all_sites
        if site in sites_of_load or not is_under_other_names(site, sites_of_load)
    ]
    if len(covered) == len(sites_by_load) * len(all_sites):
        return coverage
    sites = pl.DataFrame(covered, schema={"load_id": pl.Int32, "site": pl.String}, orient="row")
    named = coverage.filter(pl.col("site").is_null()).drop("site").join(sites, on="load_id")
    return pl.concat([coverage.drop_nulls("site"), named], how="diagonal")
