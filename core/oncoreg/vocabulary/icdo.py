"""ICD-O-3 tumours as ICD-10 codes.

ICD-O codes where a tumour is and, apart from that, what it is. ICD-10 has one code for both: it follows the
topography for most solid tumours, and the morphology for melanoma, mesothelioma, Kaposi sarcoma and the blood.
The rules aim at the right category; a fourth character is given where schemes commonly depend on it.
"""

import re
from functools import cache

from oncoreg.vocabulary.icd import codes

TOPOGRAPHIES = codes("C00-C26, C30-C34, C37-C42, C44, C47-C58, C60-C77, C80")
# Categories that ICD-10 does not divide, where ICD-O adds a 9.
_UNDIVIDED = {
    "C01",
    "C07",
    "C12",
    "C19",
    "C20",
    "C23",
    "C33",
    "C37",
    "C52",
    "C55",
    "C56",
    "C58",
    "C61",
    "C64",
    "C65",
    "C66",
    "C73",
}

# By morphology, wherever they arise. The first range that has the code counts.
_BLOOD = """
9590-9591 C85.9|9596 C85.7|9597 C82.6|9650 C81.9|9651 C81.4|9652 C81.2|9653-9655 C81.3|9659 C81.0|9663-9667 C81.1
9661-9662 C81.7|9670-9671 C83.0|9673 C83.1|9675 C83.2|9678-9688 C83.3|9689 C83.0|9690-9698 C82.9|9699 C88.4
9700 C84.0|9701 C84.1|9702-9719 C84.5|9724-9726 C84.5|9727-9729 C83.5|9731 C90.2|9732 C90.0|9733 C90.1|9734 C90.2
9735-9738 C83.3|9742 C94.3|9740-9741 C96.2|9749-9759 C96.7|9761 C88.0|9762 C88.2|9764 C88.3|9760-9769 C88.9
9801-9809 C95.0|9800 C95.9|9811-9819 C91.0|9823 C91.1|9826 C91.0|9827 C91.5|9835-9837 C91.0|9820-9834 C91.7
9840 C94.0|9860 C92.9|9863 C92.1|9866 C92.4|9867 C92.5|9875-9876 C92.1|9891 C93.0|9910-9911 C94.2|9930 C92.3
9931 C94.4|9861-9920 C92.0|9940 C91.4|9945-9946 C92.7|9948 C94.7|9950 D45|9961 D47.4|9962 D47.3|9960-9963 D47.1
9964-9965 D47.5|9966 C92.7|9967-9968 C96.7|9975 D47.1|9970-9971 D47.7|9984 C92.0|9980-9993 D46.9
"""
_BURKITT = 9687

# Tumours that are not malignant, by topography: in situ, benign, and of uncertain behaviour.
_NOT_MALIGNANT = """
C00-C06 D00.0 D10 D37.0|C07-C08 D00.0 D11 D37.0|C09-C14 D00.0 D10 D37.0|C15 D00.1 D13.0 D37.7|C16 D00.2 D13.1 D37.1
C17 D01.4 D13.3 D37.2|C18 D01.0 D12.6 D37.4|C19-C20 D01.2 D12.8 D37.5|C21 D01.3 D12.9 D37.7|C22-C24 D01.5 D13.5 D37.6
C25-C26 D01.7 D13.6 D37.7|C30-C31 D02.3 D14.0 D38.5|C32 D02.0 D14.1 D38.0|C33-C34 D02.2 D14.3 D38.1
C37-C38 D09.7 D15 D38|C39 D02.4 D14.4 D38.6|C40-C41 D09.7 D16 D48.0|C44 D04 D23 D48.5|C47 D09.7 D36.1 D48.2
C48 D09.7 D20 D48.4|C49 D09.7 D21 D48.1|C50 D05 D24 D48.6|C51 D07.1 D28.0 D39.7|C52 D07.2 D28.1 D39.7
C53 D06 D26.0 D39.0|C54-C55 D07.0 D26 D39.0|C56 D07.3 D27 D39.1|C57-C58 D07.3 D28 D39|C60 D07.4 D29.0 D40.7
C61 D07.5 D29.1 D40.0|C62 D07.6 D29.2 D40.1|C63 D07.6 D29 D40.7|C64 D09.1 D30.0 D41.0|C65 D09.1 D30.1 D41.1
C66 D09.1 D30.2 D41.2|C67 D09.0 D30.3 D41.4|C68 D09.1 D30 D41.9|C69 D09.2 D31 D48.7|C70 D09.7 D32 D42
C71-C72 D09.7 D33 D43|C73 D09.3 D34 D44.0|C74 D09.3 D35.0 D44.1|C75.1 D09.3 D35.2 D44.3|C75.2 D09.3 D35.3 D44.4
C75.3 D09.3 D35.4 D44.5|C75 D09.3 D35 D44.9|C77 D09.7 D36.0 D48.7|C00-C80 D09.9 D36.9 D48.9
"""
_BENIGN_BY_KIND = "8720-8790 D22|8850-8881 D17|9050-9055 D19|9120-9175 D18.0"


def numbers(text: str) -> set[int]:
    """'8000-8005, 8010' as the morphologies that it lists."""
    spans = [re.fullmatch(r"\s*([89]\d{3})(?:\s*-\s*([89]\d{3}))?\s*", part) for part in text.split(",")]
    if not all(spans):
        raise ValueError("not a list of morphologies such as '8000-8005, 8010'")
    return {number for span in spans if span for number in range(int(span[1]), int(span[2] or span[1]) + 1)}


def _entries(table: str) -> list[list[str]]:
    return [entry.split() for entry in re.split(r"[|\n]", table.strip())]


@cache
def _by_morphology(table: str) -> dict[int, str]:
    return {number: code for span, code in reversed(_entries(table)) for number in numbers(span)}


@cache
def _not_malignant(topography: str) -> list[str]:
    return next(found for places, *found in _entries(_NOT_MALIGNANT) if codes(topography) in codes(places))


def as_icd10(topography: str, morphology: int, behaviour: str) -> str:
    """Behaviours 6 and 9 are taken as malignant, and left to the checks to query."""
    category, subsite = topography[:3], topography[3:]
    if morphology >= 9590:
        if behaviour in "01":
            return "D47.7"
        return "C83.7" if morphology == _BURKITT else _by_morphology(_BLOOD).get(morphology, "C96.9")
    is_melanoma = 8720 <= morphology <= 8790
    if behaviour in "012":
        if behaviour == "2" and is_melanoma:
            return f"D03{subsite}" if category == "C44" else "D03.8"
        if behaviour == "2" and category == "C50":
            return {8520: "D05.0", 8010: "D05.9"}.get(morphology, "D05.1" if 8500 <= morphology <= 8507 else "D05.7")
        by_kind = _by_morphology(_BENIGN_BY_KIND).get(morphology) if behaviour == "0" else None
        return by_kind or _not_malignant(topography)["201".index(behaviour)]
    if is_melanoma and category in ("C44", "C76", "C77", "C80"):
        return f"C43{subsite}" if category == "C44" else "C43.9"
    if 9050 <= morphology <= 9055:
        return {"C38.4": "C45.0", "C38.0": "C45.2"}.get(topography, "C45.1" if category == "C48" else "C45.9")
    if morphology == 9140:
        return "C46.0" if category == "C44" else "C46.9"
    if category == "C42":  # ICD-10 has no place in the blood for a solid tumour
        return "C26.1" if topography == "C42.2" else "C96.7"
    if category in ("C76", "C80") and (tissue := _tissue_of_origin(morphology)):
        return tissue
    return category if category in _UNDIVIDED or category == "C80" else topography


def _tissue_of_origin(morphology: int) -> str | None:
    """ICD-10 files some tumours of unknown or ill-defined site under the tissue from which they must have come."""
    by_kind = "8170-8175 C22.0|8800-8921 C49.9|9040-9044 C49.9|9120-9133 C49.9|9180-9250 C41.9|9260 C41.9"
    return _by_morphology(f"{by_kind}|9380-9480 C71.9|9530-9539 C70.9|9540-9571 C47.9").get(morphology)
