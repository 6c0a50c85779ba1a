"""Takes out of `raw` the rows that are not data, or not wanted, before any value is parsed."""

from oncoreg.errors import OncoregError, plural, suggestion
from oncoreg.loading.layout.columns import position
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.store import Store


def _blank(indexes: range) -> str:
    return " AND ".join(
        f"(c{index} IS NULL OR c{index} < '!' AND trim(c{index}, ' \t\u00a0') = '')" for index in indexes
    )


def drop_blank_rows(store: Store, sheet: Sheet) -> None:
    store.run("drop_raw", test=_blank(range(len(sheet.headings) + sheet.spare_columns)))


def _drop(store: Store, test: str, reason: str, is_fault: bool, **values: object) -> int:
    count: int = store.value("note_dropped", test=test, reason=reason, is_fault=is_fault, **values)
    if count:
        store.run("drop_raw", test=test, **values)
    return count


def drop_malformed_rows(store: Store, sheet: Sheet) -> None:
    width = len(sheet.headings)
    named = [index for index, heading in enumerate(sheet.headings) if heading][:3]
    if len(named) > 1:
        same = " AND ".join(f"c{index} = $heading{index}" for index in named)
        _drop(store, same, "the headings again", False, **{f"heading{i}": sheet.headings[i] for i in named})
    if not sheet.is_ragged:
        return
    spare = _blank(range(width, width + sheet.spare_columns))
    _drop(store, f"NOT ({spare})", "longer than the headings. Put quotes round a value that holds the separator", True)
    last = max(index for index, heading in enumerate(sheet.headings) if heading or index == 0)
    short = f"c{last} IS NULL"
    if not store.value("any_raw", test=short):
        return
    # Some programs leave out the empty values at the end of a row. One that writes them elsewhere has lost a value.
    if store.value("any_raw", test=f"c{last} = ''"):
        _drop(store, short, "shorter than the headings", True)
    elif sheet.is_cut_off:
        _drop(store, f"{short} AND row_id = (SELECT max(row_id) FROM raw)", "cut off before its end", True)
    if store.value("any_raw", test=short):
        sheet.notes.append("Some rows end early. The values that they leave out were read as empty.")


def keep_wanted_rows(store: Store, sheet: Sheet, mapping: Mapping) -> set[str]:
    """Returns the columns of `--keep` that this sheet has."""
    found = set()
    for name, wanted in mapping.keep.items():
        if index := next(filter(None, (position(sheet.headings, one) for one in (name, *name.split("|")))), None):
            found.add(name)
            values = [wanted.lower(), *(value.strip().lower() for value in wanted.split(","))]
            text = f"lower(trim(coalesce(c{index[0]}, '')))"
            if not store.value("any_raw", test=f"{text} IN $wanted", wanted=values):
                raise OncoregError(f"--keep: no row of {sheet.place} has {name} '{wanted}'. Check its spelling.")
            count = _drop(store, f"{text} NOT IN $wanted", f"not wanted by --keep {name}", False, wanted=values)
            if count:
                sheet.notes.append(f"Only {name} {wanted} was kept, which leaves out {plural(count, 'row')}.")
    return found


def refuse_unused_filters(sheet: Sheet, mapping: Mapping, found: set[str]) -> None:
    for name in mapping.keep.keys() - found:
        raise OncoregError(f"{sheet.place} has no column '{name}' for --keep. {suggestion(name, sheet.headings)}")
