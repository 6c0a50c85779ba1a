"""Standards, site schemes and the names of things: built in, or loaded."""

from dataclasses import replace
from functools import cached_property

from oncoreg.errors import mistake, suggestion
from oncoreg.messages import message
from oncoreg.registry.dimensions.sites import ALL_BUT_SKIN, ALL_SITES
from oncoreg.store import Store
from oncoreg.vocabulary.icd import MALIGNANT, parse_codes
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES, SchemeSite, built_in_scheme
from oncoreg.vocabulary.spans import Ages
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS, Standard


class Definitions:
    def __init__(self, store: Store) -> None:
        self._store = store

    def standard(self, name: str) -> Standard:
        if rows := self._store.rows("standard", name=name):
            weights = {Ages(first, last): weight for first, last, weight in rows}
            return Standard(message("standard population '{name}'", name=name), weights)
        if name in BUILT_IN_STANDARDS:
            return BUILT_IN_STANDARDS[name]
        names = [*BUILT_IN_STANDARDS, *self._store.column("names_in", table="standards")]
        raise mistake(
            "no-such-standard",
            "There is no standard '{name}'. {suggestion}",
            name=name,
            suggestion=suggestion(name, names),
        )

    def scheme(self, name: str) -> list[SchemeSite]:
        if name in self._schemes:
            return self._schemes[name]
        if name in BUILT_IN_SCHEMES:
            return built_in_scheme(name)
        names = [*BUILT_IN_SCHEMES, *self._schemes]
        raise mistake(
            "no-such-site-scheme",
            "There is no site scheme '{name}'. {suggestion}",
            name=name,
            suggestion=suggestion(name, names),
        )

    @property
    def loaded_sites(self) -> list[SchemeSite]:
        """Those of all the loaded schemes that go by codes alone."""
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
        return self._site_label(value) if dimension == "site" else value

    def _site_label(self, name: str) -> str:
        """A loaded scheme's label for it, or else the name of a site that has just its codes."""
        for site in self.loaded_sites:
            if site.site == name and site.label:
                return site.label
        codes = parse_codes(name)
        if not codes:
            return name
        for site in (*self.loaded_sites, *built_in_scheme("ci5")):
            if site.codes == codes and not codes.partial:
                return site.label or site.site
        return {MALIGNANT: message("All sites with C44"), ALL_BUT_SKIN: ALL_SITES}.get(codes, name)

    @cached_property
    def _schemes(self) -> dict[str, list[SchemeSite]]:
        schemes: dict[str, list[SchemeSite]] = {}
        for name, *fields in self._store.rows("schemes"):
            _add_row(schemes.setdefault(name, []), SchemeSite(*fields))
        return schemes

    @cached_property
    def _region_labels(self) -> dict[str, str]:
        return dict(self._store.rows("region_labels"))


def _add_row(scheme: list[SchemeSite], row: SchemeSite) -> None:
    """A site may have a row for each of its ranges of codes, which are then put together."""
    for index, earlier in enumerate(scheme):
        if earlier.site == row.site and not (earlier.morphologies or row.morphologies):
            scheme[index] = replace(earlier, definition=f"{row.definition}, {earlier.definition}")
            return
    scheme.append(row)
