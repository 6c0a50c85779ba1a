"""Standards, site schemes and the names of things: built in, or loaded."""

from dataclasses import replace
from functools import cached_property

from oncoreg.errors import OncoregError, suggestion
from oncoreg.messages import message
from oncoreg.registry.dimensions.sites import ALL_SITES
from oncoreg.store import Store
from oncoreg.vocabulary.icd import MALIGNANT, OTHER_SKIN, parse_codes
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES, SchemeSite, built_in_scheme
from oncoreg.vocabulary.spans import Ages
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS, Standard


class Definitions:
    def __init__(self, store: Store) -> None:
        self._store = store

    def standard(self, name: str) -> Standard:
        if rows := self._store.rows("standard", name=name):
            return Standard(
                message("standard population '{name}'", name=name), {Ages(first, last): w for first, last, w in rows}
            )
        if name in BUILT_IN_STANDARDS:
            return BUILT_IN_STANDARDS[name]
        names = [*BUILT_IN_STANDARDS, *self._store.column("names_in", table="standards")]
        raise OncoregError(f"There is no standard '{name}'. {suggestion(name, names)}")

    def scheme(self, name: str) -> list[SchemeSite]:
        if name in self._schemes:
            return self._schemes[name]
        if name in BUILT_IN_SCHEMES:
            return built_in_scheme(name)
        raise OncoregError(f"There is no site scheme '{name}'. {suggestion(name, [*BUILT_IN_SCHEMES, *self._schemes])}")

    @property
    def loaded_sites(self) -> list[SchemeSite]:
        return [site for scheme in self._schemes.values() for site in scheme if not site.morphologies]

    @cached_property
    def parents(self) -> dict[str, str]:
        return dict(self._store.rows("region_parents"))

    @cached_property
    def shapes(self) -> dict[str, str]:
        """Each region's geometry, as GeoJSON."""
        return dict(self._store.rows("region_shapes"))

    def label(self, dimension: str, value: str) -> str:
        """What to call a site or region in a page. Tables keep the value itself."""
        if dimension == "region":
            return self._region_labels.get(value, value)
        if dimension != "site":
            return value
        for site in self.loaded_sites:
            if site.site == value and site.label:
                return site.label
        if codes := parse_codes(value):
            for site in (*self.loaded_sites, *built_in_scheme("ci5")):
                if site.codes == codes and not codes.partial:
                    return site.label or site.site
            return {MALIGNANT: message("All sites with C44"), MALIGNANT - OTHER_SKIN: ALL_SITES}.get(codes, value)
        return value

    @cached_property
    def _schemes(self) -> dict[str, list[SchemeSite]]:
        schemes: dict[str, list[SchemeSite]] = {}
        for name, *fields in self._store.rows("schemes"):
            site, rows = SchemeSite(*fields), schemes.setdefault(name, [])
            same = [
                i for i, row in enumerate(rows) if row.site == site.site and not (row.morphologies or site.morphologies)
            ]
            if same:  # a site may have a row for each of its ranges
                rows[same[0]] = replace(rows[same[0]], definition=f"{site.definition}, {rows[same[0]].definition}")
            else:
                rows.append(site)
        return schemes

    @cached_property
    def _region_labels(self) -> dict[str, str]:
        return dict(self._store.rows("region_labels"))
