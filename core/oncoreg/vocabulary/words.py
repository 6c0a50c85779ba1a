"""The values of coded fields, and how files spell them in English, Spanish and Catalan."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents or surplus spaces, so that spellings can be compared."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"\s+", " ", bare).strip().casefold()


def _spellings(**values: str) -> dict[str, str]:
    return {word: value for value, words in values.items() for word in (value, *words.split("|"))}


_UNKNOWN = "unk|not known|not stated|unspecified|missing|?|desconocido|desconocida|no consta|desconegut|desconeguda"
_TOTAL = "total|totals|totales|all|todos|todas|tots|totes"

SEXES = ("male", "female", "other", "unknown", "both")
# M is a man beside F, and a woman beside H, so it is not among these.
SEX_WORDS = _spellings(
    male="1|males|man|men|h|v|hombre|hombres|varon|varones|masculino|home|homes|masculi",
    female="2|females|woman|women|f|w|d|mujer|mujeres|femenino|dona|dones|femeni",
    other="otro|otros|altre|altres",
    unknown=f"9|u|{_UNKNOWN}",
    both=f"both sexes|all sexes|persons|all persons|ambos|ambos sexos|ambdos|ambdos sexes|{_TOTAL}",
)
STATUS_WORDS = _spellings(
    alive="living|vivo|viva|viu",
    dead="died|deceased|muerto|muerta|fallecido|fallecida|exitus|mort|morta|difunt|difunta",
    lost="lost to follow-up|lost to follow up|perdido|perdida|perdut|perduda",
    emigrated="emigrant|emigration|moved abroad|emigrado|emigrada|emigrat",
    unknown=_UNKNOWN,
)
CAUSE_WORDS = _spellings(
    cancer="tumour|tumor", other="other cause|other causes|otra|otras|otras causas|altra|altres", unknown=_UNKNOWN
)
DETECTION_WORDS = _spellings(
    screen="screening|screen-detected|screen detected|cribado|cribratge",
    interval="intervalo",
    clinical="symptomatic|symptoms|clinico|clinica|clinic|sintomatico",
    unknown=_UNKNOWN,
)
DATE_PRECISIONS = ("day", "month", "year", "unknown")
BEHAVIOURS = ("0", "1", "2", "3", "6", "9")  # of ICD-O-3
YES_NO_WORDS = _spellings(yes="y|true|1|si", no="n|false|0")
UNKNOWN_WORDS = {"unknown", *_UNKNOWN.split("|")}
TOTAL_WORDS = set(f"{_TOTAL}|overall|total nacional|grand total|total general|all regions|all years".split("|"))
# What programs write for a missing value.
BLANK_WORDS = {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", ".", "..", "...", ":", "not applicable", "\\n"}
# What UTF-8, or a script other than Latin, turns into when it is read as Windows-1252.
NOT_WESTERN = re.compile("[ÃÂ][\xa1-\xbf]|[\xa1-\xff]{4}|¨[\xa1-\xff]")


def is_unknown(label: str) -> bool:
    """Whether a region or a group stands for those whose own is not known."""
    return folded(label) in UNKNOWN_WORDS


def is_total(label: str) -> bool:
    """Whether a group is that of all together, such as Total or All races."""
    return folded(label) in TOTAL_WORDS or bool(re.fullmatch(r"(all|total)( (?!other)\w+)+", folded(label)))
