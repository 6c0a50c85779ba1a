"""The declaration that whoever is not known to be dead, lost or emigrated was alive on some day."""

from collections.abc import Sequence
from datetime import date

from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.storing.overlap import Mode
from oncoreg.messages import listed
from oncoreg.store import Store


def declare(store: Store, parts: Sequence[Part], mode: Mode) -> list[str]:
    """It holds for all the cases of the regions that the load has.

    Cases that are added later without one come from the same follow-up, and so take that of the region's last extract.
    Those that replace others do not, and neither do any take that of a linkage, which they were no part of.
    """
    load_id, declared = parts[0].load_id, parts[0].mapping.followed_to
    if declared:
        day = date.fromisoformat(declared)
        stated = store.rows("declare_followed_to", load=load_id, day=day, regions=_regions(store, parts))
    else:
        stated = store.rows("carry_followed_to", load=load_id) if mode != "replace" and parts[0].is_records else []
    notes = []
    for day in sorted({day for _, day in stated}):
        regions = sorted({region for region, own in stated if own == day} - {""})
        place = f" in {listed(regions)}" if regions else ""
        earlier = "" if declared else ", as an earlier load declared"
        notes.append(f"Whoever is not dead, lost or emigrated{place} counts as alive on {day}{earlier}.")
    if parts[0].is_records and not stated and store.value("has_earlier_followed_to", load=load_id):
        notes.append("An earlier --followed-to does not hold for these cases. If it should, give it for them too.")
    return notes


def _regions(store: Store, parts: Sequence[Part]) -> list[str]:
    if parts[0].kind.only_updates:  # a linkage speaks of its patients' regions, even if it has no news of them
        return store.column("followed_regions")
    return store.column("regions_of_load", table="cases", load=parts[0].load_id)
