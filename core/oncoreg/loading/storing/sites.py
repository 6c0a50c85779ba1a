"""A store has its counts either by single ICD-10 codes, which any scheme can group, or by sites as they are written."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.kinds import Kind
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.icd import normal_code

_TELLING_AGREEMENTS = 5  # fewer may be chance


def are_stored_as_written(store: Store, kind: Kind) -> bool:
    return kind.counts_events and bool(store.value("has_sites_as_written", table=kind.table, kind=kind.name))


def must_stay_as_written(counts: pl.DataFrame) -> bool:
    """Whether counts go by ranges or labels, or by codes of which some are totals of others."""
    are_codes = all(normal_code(site) == site for site in counts["site"].unique())
    return not are_codes or _has_totals_of_subcodes(counts)


def _has_totals_of_subcodes(counts: pl.DataFrame) -> bool:
    """Such as C18 beside C18.0 and C18.7."""
    was_icd9 = pl.col("original_site").str.contains(r"^\d").fill_null(False)  # and so has been regrouped
    is_subcode = pl.col("site").str.len_chars() > 3
    cells = (
        counts.filter(~was_icd9)
        .with_columns(category=pl.col("site").str.head(3))
        .filter(is_subcode.any().over("category") & (~is_subcode).any().over("category"))
        .group_by("category", "region", "sex", "year", "age_from")
        .agg(
            whole=pl.col("count").filter(~is_subcode).sum(),
            parts=pl.col("count").filter(is_subcode).sum(),
            subcodes=pl.col("site").filter(is_subcode).n_unique(),
        )
    )
    whole, parts = pl.col("whole"), pl.col("parts")
    # Beside one subcode, a category is more likely another spelling, unless they agree again and again.
    agreements = ((whole == parts) & (parts > 0)).sum()
    is_telling = (pl.col("subcodes").max() > 1) | (agreements >= _TELLING_AGREEMENTS)
    is_total = (whole >= parts).all() & (parts.sum() > 0) & is_telling
    return cells.group_by("category").agg(is_total=is_total)["is_total"].any()


def refuse_mixed_sites(store: Store, file: InputFile) -> None:
    """A site as written would be zero wherever the data are by code, and the other way round."""
    if not are_stored_as_written(store, file.kind):
        return
    sites = store.frame("sites_by_file", table=file.kind.table)
    as_written = sites.filter("sites_as_written")
    by_code = sites.filter(~pl.col("sites_as_written"), "covers_all_sites").join(as_written, on="site", how="anti")
    if codes := sorted(site for site in set(by_code["site"]) if normal_code(site)):
        raise mistake(
            "mixed-sites",
            "the store would hold {kind} both by single codes ({codes}) and by ranges or labels ({labels}), which "
            "cannot be joined safely. Load all the files in one command, give them the same sites with "
            "--code site:RAW=VALUE, or keep them in two stores.",
            kind=file.kind.noun,
            codes=listed(codes, 3),
            labels=listed(sorted(set(as_written["site"])), 3),
        ).at(file.place)
