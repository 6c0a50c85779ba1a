"""Takes out of `raw` the rows that are not data, or not wanted, before any value is parsed.

Blank rows vanish. The others wait in the table `dropped` until their file has its place in the ledger.
"""

from oncoreg.errors import mistake, suggestion
from oncoreg.loading.layout.headings import find_columns
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.messages import Note, caution, detail, plural
from oncoreg.store import Store
from oncoreg.vocabulary import rejections


def drop_blank_rows(store: Store, sheet: Sheet) -> None:
    store.run("drop_raw", test=_are_blank(range(len(sheet.headings) + sheet.spare_columns)))


def _are_blank(indexes: range) -> str:
    """Trimming is slow, so it is tried only on a text that sorts before the first visible character."""
    return " AND ".join(
        f"(c{index} IS NULL OR c{index} < '!' AND trim(c{index}, ' \t\u00a0') = '')" for index in indexes
    )


def _drop(store: Store, test: str, cause: Note, **values: object) -> int:
    """Returns the number of rows."""
    count: int = store.value("note_dropped", test=test, reason=cause, is_fault=rejections.is_fault(cause), **values)
    if count:
        store.run("drop_raw", test=test, **values)
    return count


def drop_malformed_rows(store: Store, sheet: Sheet) -> None:
    _drop_repeated_headings(store, sheet)
    if sheet.is_ragged:
        width = len(sheet.headings)
        _drop(store, f"NOT ({_are_blank(range(width, width + sheet.spare_columns))})", rejections.LONG_ROW)
        _drop_short_rows(store, sheet)


def _drop_repeated_headings(store: Store, sheet: Sheet) -> None:
    """As where files were pasted together. The first three headings are enough to tell."""
    indexes = [index for index, heading in enumerate(sheet.headings) if heading][:3]
    if len(indexes) > 1:
        are_headings = " AND ".join(f"c{index} = $heading{index}" for index in indexes)
        headings = {f"heading{index}": sheet.headings[index] for index in indexes}
        _drop(store, are_headings, rejections.HEADINGS_AGAIN, **headings)


def _drop_short_rows(store: Store, sheet: Sheet) -> None:
    last = max(index for index, heading in enumerate(sheet.headings) if heading or index == 0)
    is_short = f"c{last} IS NULL"
    if not store.value("any_raw", test=is_short):
        return
    # Some programs leave out the empty values at the end of a row. One that writes them elsewhere has lost a value.
    if store.value("any_raw", test=f"c{last} = ''"):
        _drop(store, is_short, rejections.SHORT_ROW)
    elif sheet.is_cut_off:
        _drop(store, f"{is_short} AND row_id = (SELECT max(row_id) FROM raw)", rejections.CUT_OFF_ROW)
    if store.value("any_raw", test=is_short):
        sheet.notes.append(
            caution("rows-end-early", "Some rows end early. The values that they leave out were read as empty.")
        )


def keep_wanted_rows(store: Store, sheet: Sheet, mapping: Mapping) -> set[str]:
    """Returns the columns of `--keep` that this sheet has. Each may have several names, as in A|B."""
    applied = set()
    for name, wanted in mapping.keep.items():
        for heading in (name, *name.split("|")):
            if columns := find_columns(sheet.headings, heading):
                _keep_rows(store, sheet, name, columns[0], wanted)
                applied.add(name)
                break
    return applied


def _keep_rows(store: Store, sheet: Sheet, name: str, index: int, wanted: str) -> None:
    values = [wanted.lower(), *(value.strip().lower() for value in wanted.split(","))]  # one value may have a comma
    text = f"lower(trim(coalesce(c{index}, '')))"
    if not store.value("any_raw", test=f"{text} IN $wanted", wanted=values):
        raise mistake(
            "no-row-to-keep",
            "no row of {place} has {column} '{wanted}'. Check its spelling.",
            place=sheet.place,
            column=name,
            wanted=wanted,
        ).in_option("keep")
    if count := _drop(store, f"{text} NOT IN $wanted", rejections.not_wanted(name), wanted=values):
        left_out = plural(
            "Only {column} {wanted} was kept, which leaves out {n:,} row.",
            "Only {column} {wanted} was kept, which leaves out {n:,} rows.",
            column=name,
            wanted=wanted,
            n=count,
        )
        sheet.notes.append(detail("rows-not-wanted", left_out))


def refuse_unused_filters(sheet: Sheet, mapping: Mapping, applied: set[str]) -> None:
    for name in mapping.keep:
        if name not in applied:
            raise mistake(
                "no-such-column",
                "{place} has no column '{name}' for --keep. {suggestion}",
                place=sheet.place,
                name=name,
                suggestion=suggestion(name, sheet.headings),
            )
