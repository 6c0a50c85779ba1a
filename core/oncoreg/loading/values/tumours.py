"""Site, topography, morphology and behaviour, and the ICD-10 code that they come to together."""

import re

import polars as pl

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.values.column import NOT_A_NEOPLASM, Column, Context, as_text, one_by_one
from oncoreg.loading.values.labels import one_spelling, word
from oncoreg.messages import listed
from oncoreg.vocabulary import icd9, icdo
from oncoreg.vocabulary.icd import MALIGNANT, normal_code, parse_codes
from oncoreg.vocabulary.words import UNKNOWN_WORDS, folded

FIELDS = ("site", "topography", "morphology", "behaviour")
_BEHAVIOURS = {digit: digit for digit in "012369"} | {
    **dict.fromkeys(("benign", "benigno", "benigne"), "0"),
    **dict.fromkeys(("uncertain", "borderline", "incierto", "incert"), "1"),
    "in situ": "2",
    **dict.fromkeys(("malignant", "invasive", "maligno", "maligne", "invasivo"), "3"),
}


def site(column: Column) -> pl.DataFrame:
    """A code that the file spells otherwise is kept too, as `original_site`."""
    is_icd9 = _has_icd9(column)
    names = column.distinct.filter(pl.Series([not normal_code(text) for text in column.texts], dtype=pl.Boolean))
    spelling = one_spelling(Column(column.field, names, column.context, column.known))

    def parse(text: str) -> tuple[str, str | None]:
        if code := normal_code(text):
            return code, None if text.upper() == code else text.upper()
        if is_icd9 and (code := icd9.normal_icd9(text)):
            if converted := icd9.as_icd10(code):
                return converted, code
            raise ValueError(NOT_A_NEOPLASM)
        return re.sub(r"^ICD-?10:? ", "", spelling(text)), None

    return one_by_one(column, parse, site=pl.String, original_site=pl.String)


def _has_icd9(column: Column) -> bool:
    numbers = sorted(text for text in column.texts if icd9.as_icd10(icd9.normal_icd9(text) or ""))
    if column.mapping.sites_as or not numbers or column.context.kind == "sites":
        return column.mapping.sites_as == "icd9"
    if column.context.kind != "deaths" or any(text.isdigit() and len(text) < 3 for text in column.texts):
        raise column.question(
            numbers[0],
            "may be ICD-9, a topography without its C, or a number of your own. Say which, with --sites-as icd9, "
            "--sites-as topography or --sites-as labels.",
        )
    column.context.notes.append("Numbers among the sites were read as ICD-9, and converted to ICD-10.")
    column.context.inferred["sites_as"] = "icd9"
    return True


def topography(column: Column) -> pl.DataFrame:
    # A spreadsheet drops the zeros in front of 019, and longer codes beside it show that it did.
    has_three_digits = any(re.fullmatch(r"\d{3}(\.0)?", text) for text in column.texts)

    def parse(text: str) -> str:
        digits = re.sub(r"(?<=\d{3})\.0$", "", text)
        if digits.isdigit() and len(digits) < 3 and not has_three_digits:
            raise ValueError("a number that may have lost a zero in front. Write codes with their C, such as C01.9")
        if digits.isdigit() or re.fullmatch(r"\d\d?[.,]\d", digits):
            digits = "C" + re.sub(r"\D", "", digits).zfill(3)
        code = normal_code(digits)
        if code is None or parse_codes(code) not in icdo.TOPOGRAPHIES:
            raise ValueError("not an ICD-O-3 topography such as C50.4")
        return code

    return as_text(column, parse)


def morphology(column: Column) -> pl.DataFrame:
    def parse(text: str) -> tuple[str | None, str | None]:
        if folded(text) in UNKNOWN_WORDS:
            return None, None
        match = re.fullmatch(r"M?-? ?([89]\d{3})(?:\.0|[/ -]?([012369])(?:/?\d)?)?", text.upper())
        if not match:
            raise ValueError("not an ICD-O-3 morphology such as 8140 or 8140/3")
        return match[1], match[2]

    return one_by_one(column, parse, morphology=pl.String, with_behaviour=pl.String)


def behaviour(column: Column) -> pl.DataFrame:
    return as_text(column, lambda text: word(text.lstrip("/"), _BEHAVIOURS))


def combine(tumours: pl.DataFrame, context: Context) -> pl.DataFrame:
    """From each distinct set of the four fields, with its `rows`, to their stored values and a `problem`."""
    absent = [name for name in (*FIELDS, "original_site", "with_behaviour") if name not in tumours.columns]
    tumours = tumours.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
    own, attached = pl.col("behaviour"), pl.col("with_behaviour")
    tumours = tumours.with_columns(at_odds=own != attached, behaviour=pl.coalesce(own, attached))
    if "topography" in absent:
        _ask_if_sites_are_topographies(tumours, context)
    outcomes = pl.DataFrame(
        [_site_of(*row) for row in tumours.select(*FIELDS, "at_odds").rows()],
        schema={"code": pl.String, "problem": pl.String},
        orient="row",
    )
    tumours = tumours.hstack(outcomes)
    moved = pl.col("code") != pl.col("site")
    if rows := tumours.filter(moved)["rows"].sum():
        context.notes.append(
            f"{plural(float(rows), 'tumour')} with a C code but not malignant got the D code of ICD-10."
        )
    if tumours.filter(pl.col("site").is_null(), pl.col("code").is_not_null()).height:
        context.notes.append("ICD-10 sites were derived from topography, morphology and behaviour.")
    sites = set(tumours["code"].drop_nulls())
    odd = sorted(site for site in sites if not parse_codes(site))
    if odd and (context.is_records or all(map(normal_code, odd))) and len(odd) < len(sites):
        context.notes.append(f"Not in any ICD-10 group, and so listed as sites of their own: {listed(odd)}.")
    return tumours.with_columns(site="code", original_site=pl.when(moved).then("site").otherwise("original_site"))


def _site_of(
    site: str | None, topography: str | None, morphology: str | None, behaviour: str | None, at_odds: bool | None
) -> tuple[str | None, str | None]:
    if at_odds:
        return None, "of one behaviour in its morphology and another in its own column"
    if (
        site
        and not topography
        and behaviour in ("0", "1", "2")
        and normal_code(site)
        and parse_codes(site) in MALIGNANT
    ):
        place = site.replace("C43", "C44")
        guess = 8720 if site.startswith("C43") else 8010
        return icdo.as_icd10(
            place if parse_codes(place) in icdo.TOPOGRAPHIES else "C80", int(morphology or guess), behaviour
        ), None
    if site:
        return site, None
    if not topography:
        return None, "empty"
    if not morphology:
        return None, "not to be had without a morphology. If it is not known, give --code morphology:=8000"
    if not behaviour:
        return None, "not to be had without a behaviour. If all are malignant, give --set behaviour=3"
    return icdo.as_icd10(topography, int(morphology), behaviour), None


def _ask_if_sites_are_topographies(tumours: pl.DataFrame, context: Context) -> None:
    """ICD-10 has no C42, and gives melanomas of the skin and lymphomas codes of their own."""
    kind, category = pl.col("morphology").cast(pl.Int32), pl.col("site").str.head(3)
    telling = (
        (category == "C42")
        | ((category == "C44") & kind.is_between(8720, 8790))
        | ((category == "C77") & (kind >= 9590))
    )
    only_in_icd10 = (category == "C43") | (category > "C80") & category.str.contains(r"^[CD]\d\d")
    if context.mapping.sites_as is None and tumours.filter(telling).height and tumours.filter(only_in_icd10).is_empty():
        raise OncoregError(
            f"{context.place}: the sites look like ICD-O-3 topography, not ICD-10, since "
            f"{listed(sorted(set(tumours.filter(telling)['site'])), 3)} would have other codes there. "
            "Say which, with --sites-as topography or --sites-as icd10."
        )
