"""Chooses which of the columns that are no field are kept, and tells the user what became of each column."""

from oncoreg.errors import mistake, suggestion
from oncoreg.loading.kinds import OTHER_TABLE
from oncoreg.loading.layout.columns import Layout
from oncoreg.loading.layout.groups import group_columns
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Note, detail, listed, message
from oncoreg.store import Store
from oncoreg.vocabulary.words import folded


def other_columns(store: Store, layout: Layout) -> dict[str, int]:
    """A separator at the end of each line makes a last column without heading or values, which is not one."""
    return {
        name: index
        for name, index in layout.others.items()
        if layout.headings[index] or store.value("any_raw", test=f"trim(c{index}) <> ''")
    }


def choose_covariates(store: Store, file: InputFile, others: dict[str, int]) -> dict[str, int]:
    """The index of each, by the name that it will have in the store."""
    wanted = None if file.is_extra else file.mapping.covariates  # beside counts, the option is about those
    if file.kind.keeps_other_columns:
        _check_wanted(file, wanted or [], others)
    elif not file.kind.has_groups:
        return {}

    if wanted is not None:
        kept = {name: index for name, index in others.items() if name in wanted}
    elif file.kind.has_groups:
        kept = group_columns(store, file, others)
    else:
        kept = others
    return kept if not kept or file.kind is OTHER_TABLE else _spelt_as_in_store(store, kept)


def _check_wanted(file: InputFile, wanted: list[str], others: dict[str, int]) -> None:
    # A mapping that was saved when the date of death was no field names it as a covariate.
    allowed = {"none", *others, file.layout.sources.get("death_date")}
    for name in wanted:
        if name not in allowed:
            raise mistake(
                "no-such-column",
                "{place} has no other column '{name}'. {suggestion}",
                place=file.place,
                name=name,
                suggestion=suggestion(name, others),
            ).in_option("covariates")


def _spelt_as_in_store(store: Store, covariates: dict[str, int]) -> dict[str, int]:
    """Last year's Hospital and this year's HOSPITAL are one, unless a file has both."""
    stored_names = {folded(name): name for name in store.column("all_covariate_names")}
    respelt = {stored_names.get(folded(name), name): index for name, index in covariates.items()}
    return respelt if len(respelt) == len(covariates) else covariates


def notes_on_columns(file: InputFile, others: dict[str, int], covariates: dict[str, int]) -> list[Note]:
    notes = []
    if file.layout.recognised:
        sources = [
            message("{field} from '{heading}'", field=field, heading=file.layout.sources[field])
            for field in file.layout.recognised
        ]
        notes.append(detail("columns-recognised", "Columns were recognised: {sources}.", sources=listed(sources, 20)))
    if covariates and file.kind.counts_events:
        notes.append(detail("covariates-kept", "Kept as covariates: {names}.", names=listed(covariates)))
    elif covariates and file.kind.has_groups:
        notes.append(
            detail(
                "groups-kept",
                "The {kind} is kept by {names}, for the cases' covariate of that name.",
                kind=file.kind.noun,
                names=listed(covariates),
            )
        )
    unused = [name for name, index in others.items() if index not in covariates.values()]
    if unused and not file.is_extra:
        notes.append(detail("columns-not-used", "Not used: {names}.", names=listed(unused)))
    return notes
