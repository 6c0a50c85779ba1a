"""The declaration that whoever is not known to be dead, lost or emigrated was alive on some day."""

from datetime import date

from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.storing.overlap import Mode
from oncoreg.messages import Note, caution, detail, listed, message
from oncoreg.store import Store


def declare(store: Store, file: InputFile, mode: Mode) -> list[Note]:
    """It holds for all the cases of the regions that the file's load has.

    Cases that are added later without one come from the same follow-up, and so take that of the region's last extract.
    Those that replace others do not, and neither do any take that of a linkage, which they were no part of.
    """
    declared = file.mapping.followed_to
    regions_and_days = []
    if declared:
        regions_and_days = store.rows(
            "declare_followed_to", load=file.load_id, day=date.fromisoformat(declared), regions=_regions(store, file)
        )
    elif file.is_records and mode != "replace":
        regions_and_days = store.rows("carry_followed_to", load=file.load_id)

    notes = []
    for day in sorted({day for _, day in regions_and_days}):
        regions = sorted({region for region, its_day in regions_and_days if its_day == day} - {""})
        notes.append(_note_on_day(day, regions, is_carried_over=not declared))
    if file.is_records and not notes and store.value("has_earlier_followed_to", load=file.load_id):
        notes.append(
            caution(
                "followed-to-lapsed",
                "An earlier --followed-to does not hold for these cases. If it should, give it for them too.",
            )
        )
    return notes


def _regions(store: Store, file: InputFile) -> list[str]:
    if file.kind.only_updates:  # a linkage speaks of its patients' regions, even if it has no news of them
        return store.column("followed_regions")
    return store.column("regions_of_load", table="cases", load=file.load_id)


def _note_on_day(day: date, regions: list[str], *, is_carried_over: bool) -> Note:
    if regions:
        statement = message(
            "Whoever is not dead, lost or emigrated in {regions} counts as alive on {day}",
            regions=listed(regions),
            day=day,
        )
    else:
        statement = message("Whoever is not dead, lost or emigrated counts as alive on {day}", day=day)
    if is_carried_over:
        return detail("followed-to", "{statement}, as an earlier load declared.", statement=statement)
    return detail("followed-to", "{statement}.", statement=statement)
