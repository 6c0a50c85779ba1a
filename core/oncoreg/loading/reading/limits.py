"""What no real extract comes near, so that a wrong or hostile file is refused before it fills the machine."""

from oncoreg.errors import OncoregError

FILE_BYTES = 100 * 10**9
LINE_BYTES = 1_000_000
COLUMNS = 2_000
EXPANSION = 200  # times the size of an archive, once it has passed FREE_EXPANSION_BYTES
FREE_EXPANSION_BYTES = 100 * 10**6
SHEET_CELLS = 100_000_000
XML_DEPTH = 32


def check_columns(place: str, columns: int) -> None:
    if columns > COLUMNS:
        raise OncoregError(f"{place} has {columns:,} columns, and the limit is {COLUMNS:,}. Remove those not needed.")


def check_expansion(place: str, packed: int, unpacked: int) -> None:
    if unpacked > min(FILE_BYTES, max(FREE_EXPANSION_BYTES, EXPANSION * packed)):
        raise OncoregError(
            f"{place} expands to more than {EXPANSION} times its size, or to more than {FILE_BYTES / 1e9:g} GB. "
            "If you trust it, unpack it and load what it holds."
        )
