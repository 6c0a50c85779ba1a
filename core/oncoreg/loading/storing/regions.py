"""Rules on regions that hold across loads: the one without a name, those without a population, and their parents."""

from collections import defaultdict

from oncoreg.errors import mistake
from oncoreg.loading.kinds import CASES, DEATHS, KINDS, POPULATION
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Note, caution, detail, joined, listed, message
from oncoreg.registry.dimensions.regions import regions_outside
from oncoreg.store import Store
from oncoreg.vocabulary.words import is_unknown

_REGIONAL_KINDS = (CASES.name, DEATHS.name, POPULATION.name)  # a life table without a region is for them all


def name_the_one_region(store: Store, file: InputFile) -> list[Note]:
    """Rows without a region belong to the one region there is. Runs before the load's coverage is entered."""
    if file.kind.name not in _REGIONAL_KINDS:
        return []
    regions_of_load = store.column("regions_of_load", table=file.kind.table, load=file.load_id)
    regions = {*regions_of_load, *store.column("covered_regions", kinds=_REGIONAL_KINDS)}
    named = sorted(regions - {""})
    if "" not in regions or not named:
        return []
    if len(named) > 1 and "" in regions_of_load:
        raise mistake(
            "region-not-named",
            "{place} has no column 'region', and there are several: {regions}. Say which it is with "
            "--set region=NAME, or name the column with --map region=COLUMN.",
            place=file.place,
            regions=listed(named),
        )
    if len(named) > 1:
        raise mistake(
            "earlier-region-not-named",
            "{place} has several regions ({regions}), but earlier loads name none. If together they are that one "
            "area, load it with --set region=NAME. Otherwise undo the earlier loads, and load them again with "
            "--set region=NAME.",
            place=file.place,
            regions=listed(named),
        )
    _rename(store, "", named[0])
    return [detail("one-region", "Rows without a region belong to {region}, the one region there is.", region=named[0])]


def unname_the_one_region(store: Store) -> None:
    """After an undo: takes the name back if no load that gave it is left."""
    if not store.value("any_file_names_regions", kinds=_REGIONAL_KINDS):
        for region in set(store.column("covered_regions", kinds=_REGIONAL_KINDS)) - {""}:
            _rename(store, region, "")


def _rename(store: Store, old: str, new: str) -> None:
    for kind in _REGIONAL_KINDS:
        store.run("rename_region", table=KINDS[kind].table, old=old, new=new)
    store.run("rename_region", table="followed_to", old=old, new=new)
    store.run("rename_covered_region", kinds=_REGIONAL_KINDS, old=old, new=new)


def notes_on_unmatched_regions(store: Store) -> list[Note]:
    """A region that goes by two names has counts under one and a population under the other."""
    covered: dict[str, set[str]] = defaultdict(set)
    for kind, region in store.rows("covered_kinds_and_regions"):
        covered[kind].add(region)
    with_population = covered[POPULATION.name]
    with_events = {region for region in covered[CASES.name] | covered[DEATHS.name] if not is_unknown(region)}
    if not with_population:
        return []
    if with_events <= with_population:
        return _notes_on_regions_without_events(store, covered)

    lacking = listed(sorted(with_events - with_population))
    sentences = [message("There is no population for {regions}, and so no rates.", regions=lacking)]
    if spare := sorted(with_population - with_events):
        sentences.append(
            message(
                "The population also has: {regions}. If one area goes by two names, undo the load of its counts, and "
                "repeat it with --set region=NAME or --code region:OLD=NEW.",
                regions=listed(spare),
            )
        )
    return [caution("regions-without-population", joined(sentences))]


def _notes_on_regions_without_events(store: Store, covered: dict[str, set[str]]) -> list[Note]:
    templates = {
        CASES.name: message(
            "There is a population but no cases for {regions}, so rates leave that population out. If they were "
            "registered and had none, load the cases again with --replace --covers regions=A,B,... naming every region."
        ),
        DEATHS.name: message(
            "There is a population but no deaths for {regions}, so rates leave that population out. If they were "
            "registered and had none, load the deaths again with --replace --covers regions=A,B,... naming every "
            "region."
        ),
    }
    parents = dict(store.rows("region_parents"))
    notes = []
    for kind, template in templates.items():
        if covered[kind] and (outside := regions_outside(sorted(covered[kind]), covered[POPULATION.name], parents)):
            notes.append(caution("regions-without-events", template, regions=listed(outside)))
    return notes


def refuse_circular_regions(store: Store, file: InputFile) -> None:
    parents = dict(store.rows("region_parents"))
    for start in parents:
        region, passed = start, {start}
        while region in parents:
            if parents[region] in passed:
                raise mistake(
                    "circular-regions", "'{region}' lies inside itself. Correct its parent.", region=region
                ).at(file.place)
            region = parents[region]
            passed.add(region)
