"""The ICD-10 code that a tumour's site, topography, morphology and behaviour come to together."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.values.column import Context
from oncoreg.messages import Note, caution, detail, listed, plural
from oncoreg.vocabulary import icdo, rejections
from oncoreg.vocabulary.icd import MALIGNANT, normal_code, parse_codes

TUMOUR_FIELDS = ("site", "topography", "morphology", "behaviour")
_NOT_MALIGNANT = ("0", "1", "2")  # benign, uncertain and in situ
# Morphologies of ICD-O-3
_CARCINOMA = 8010
_FIRST_MELANOMA, _LAST_MELANOMA = 8720, 8790
_FIRST_LYMPHOMA = 9590


def with_sites(tumours: pl.DataFrame, context: Context) -> pl.DataFrame:
    """From each distinct set of the four fields, with its `rows`, to their stored values and a `problem`."""
    absent = [name for name in (*TUMOUR_FIELDS, "original_site", "with_behaviour") if name not in tumours.columns]
    tumours = tumours.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
    tumours = tumours.with_columns(
        has_two_behaviours=pl.col("behaviour") != pl.col("with_behaviour"),
        behaviour=pl.coalesce("behaviour", "with_behaviour"),
    )
    if "topography" in absent and context.mapping.sites_as is None:
        _ask_if_sites_are_topographies(tumours, context.place)

    outcomes = [_code_or_problem(*row) for row in tumours.select(*TUMOUR_FIELDS, "has_two_behaviours").rows()]
    tumours = tumours.hstack(pl.DataFrame(outcomes, schema={"code": pl.String, "problem": pl.String}, orient="row"))

    context.notes.extend(_notes_on_sites(tumours, is_records=context.is_records))
    original_site = pl.when(pl.col("code") != pl.col("site")).then("site").otherwise("original_site")
    return tumours.with_columns(site="code", original_site=original_site)


def _code_or_problem(
    site: str | None,
    topography: str | None,
    morphology: str | None,
    behaviour: str | None,
    has_two_behaviours: bool | None,
) -> tuple[str | None, str | None]:
    if has_two_behaviours:
        return None, str(rejections.TWO_BEHAVIOURS)
    if site:
        if behaviour in _NOT_MALIGNANT and not topography and normal_code(site) and parse_codes(site) in MALIGNANT:
            return _code_if_not_malignant(site, morphology, behaviour), None
        return site, None
    if not topography:
        return None, str(rejections.EMPTY)
    if not morphology:
        return None, str(rejections.SITE_NEEDS_MORPHOLOGY)
    if not behaviour:
        return None, str(rejections.SITE_NEEDS_BEHAVIOUR)
    return icdo.as_icd10(topography, int(morphology), behaviour), None


def _code_if_not_malignant(site: str, morphology: str | None, behaviour: str) -> str:
    """The C code stands for the topography. Melanoma, C43, is at the skin, C44, and C80 is an unknown place."""
    topography = site.replace("C43", "C44")
    if parse_codes(topography) not in icdo.TOPOGRAPHIES:
        topography = "C80"
    likely_morphology = _FIRST_MELANOMA if site.startswith("C43") else _CARCINOMA
    return icdo.as_icd10(topography, int(morphology or likely_morphology), behaviour)


def _notes_on_sites(tumours: pl.DataFrame, *, is_records: bool) -> list[Note]:
    notes = []
    if recoded := tumours.filter(pl.col("code") != pl.col("site"))["rows"].sum():
        text = plural(
            "{n:,} tumour with a C code but not malignant got the D code of ICD-10.",
            "{n:,} tumours with a C code but not malignant got the D code of ICD-10.",
            n=recoded,
        )
        notes.append(detail("recoded-as-not-malignant", text))
    if tumours.filter(pl.col("site").is_null(), pl.col("code").is_not_null()).height:
        notes.append(detail("sites-derived", "ICD-10 sites were derived from topography, morphology and behaviour."))
    sites = set(tumours["code"].drop_nulls())
    ungrouped = sorted(site for site in sites if not parse_codes(site))
    # Labels are usual in counts, and in a file that has nothing else.
    if 0 < len(ungrouped) < len(sites) and (is_records or all(map(normal_code, ungrouped))):
        notes.append(
            caution(
                "sites-outside-icd10",
                "Not in any ICD-10 group, and so listed as sites of their own: {sites}.",
                sites=listed(ungrouped),
            )
        )
    return notes


def _ask_if_sites_are_topographies(tumours: pl.DataFrame, place: str) -> None:
    """ICD-10 has no C42, and gives melanomas of the skin and lymphomas codes of their own."""
    morphology = pl.col("morphology").cast(pl.Int32)
    category = pl.col("site").str.head(3)
    only_as_topography = tumours.filter(
        (category == "C42")
        | ((category == "C44") & morphology.is_between(_FIRST_MELANOMA, _LAST_MELANOMA))
        | ((category == "C77") & (morphology >= _FIRST_LYMPHOMA))
    )
    is_only_in_icd10 = (category == "C43") | ((category > "C80") & category.str.contains(r"^[CD]\d\d"))
    if only_as_topography.height and tumours.filter(is_only_in_icd10).is_empty():
        raise mistake(
            "sites-may-be-topographies",
            "the sites look like ICD-O-3 topography, not ICD-10, since {sites} would have other codes there. "
            "Say which, with --sites-as topography or --sites-as icd10.",
            sites=listed(sorted(set(only_as_topography["site"])), 3),
        ).at(place)
