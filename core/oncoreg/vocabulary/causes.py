"""Whether a cause of death is a given tumour."""

from oncoreg.vocabulary.icd import MALIGNANT, codes, parse_codes
from oncoreg.vocabulary.schemes import codes_of

# Certificates often name a neighbouring organ, or the same one with an uncertain behaviour.
_ALIKE = [
    codes(text)
    for text in (
        "C00-C14, C32, D37.0",
        "C15-C16, D37.1",
        "C17-C21, C26, D37.2-D37.5",
        "C22-C24, D37.6",
        "C33-C34, C39, D38.1",
        "C38.4, C45",
        "C40-C41, D48.0",
        "C47-C49, D48.1-D48.4",
        "C50, D48.6",
        "C53, C55, D39.0",
        "C54-C55, D39.0",
        "C48, C56-C57, D39.1",
        "C61, D40.0",
        "C64-C65, D41.0",
        "C65-C68, D09.0, D41.1-D41.9",
        "C70-C72, D32-D33, D42-D43",
        "C81-C88, C96",
        "C82-C88, C91",
        "C91-C95, D45-D47",
    )
]
_SITE_NOT_STATED = codes("C76-C80, C97")


def is_death_from(site: str, cause_code: str) -> bool:
    """By the cause's category, a neighbouring one, or one that names no primary site."""
    tumour, cause = codes_of(site, []), parse_codes(cause_code)
    if cause is None:
        return site == cause_code
    if tumour is None:  # a label says too little to rule any cancer out
        return cause in MALIGNANT
    if cause in _SITE_NOT_STATED or tumour.overlaps(codes(cause_code[:3])):
        return True
    return any(tumour.overlaps(group) and cause in group for group in _ALIKE)
