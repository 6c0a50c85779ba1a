"""Choices for a method's form, drawn from the store. They go by an option's name, so a plugin's get them too."""

from collections.abc import Iterable, Mapping

from pydantic.fields import FieldInfo

import oncoreg
from oncoreg import message
from oncoreg.translation.language import Language
from oncoreg.web.controls import Choices

_SOURCES = {"cases": message("Cases"), "deaths": message("Deaths")}
_SEXES = {"male": message("Males"), "female": message("Females"), "both": message("Both sexes")}
_DIMENSIONS = {
    "region": message("Region"),
    "sex": message("Sex"),
    "site": message("Site"),
    "year": message("Year"),
    "age": message("Age"),
}
_TAKE_COVARIATES = ("covariates", "compare", "shares_of", "continuous", "stratify")
_TAKE_SITES = ("denominator", "no_share")  # as does any option whose name ends in "sites"


def choices_for(model: type[oncoreg.Options], overview: oncoreg.Overview, language: Language) -> dict[str, Choices]:
    """By the names of the options, with labels in the reader's language."""
    choices = _of_known_options(overview, language)
    if issubclass(model, oncoreg.StrataOptions):  # the `standard` of other methods is of other weights
        choices["standard"] = Choices(_translated(overview.choices["standards"], language), help="")
    for name, field in model.model_fields.items():
        if name.endswith("sites") or name in _TAKE_SITES:
            choices[name] = Choices(_translated(overview.choices["sites"], language), allows_others=True)
        elif name.endswith("regions"):
            choices[name] = Choices(overview.choices["regions"], allows_others=name != "regions")
        elif name.endswith("years"):
            choices[name] = Choices(allows_others=True, hint=_years_covered(overview, language))
        elif name not in choices and _names_a_table(field):
            choices[name] = Choices(overview.choices["tables"])
    return choices


def _of_known_options(overview: oncoreg.Overview, language: Language) -> dict[str, Choices]:
    sources = {source: _SOURCES[source] for source in overview.years or _SOURCES}
    dimensions = _translated(_DIMENSIONS, language)
    covariates = {name: language.label(name) for name in overview.choices["covariates"]}
    return {
        "source": Choices(_translated(sources, language), help=""),
        "sex": Choices(_translated(_SEXES, language), help=message("With none ticked, all are taken")),
        "by": Choices(dimensions | covariates, help=message("What tells the rows apart. The rest is pooled")),
        "totals": Choices({name: dimensions[name] for name in ("site", "sex", "region")}),
        "where": Choices(hint=_covariates_held(covariates.values(), language)),
        "site_scheme": Choices(overview.choices["site_schemes"]),
        "population": Choices(overview.choices["populations"]),
        "life_table": Choices(overview.choices["life_tables"]),
        **dict.fromkeys(_TAKE_COVARIATES, Choices(dimensions | covariates)),
    }


def _translated(labels: Mapping[str, str], language: Language) -> dict[str, str]:
    return {value: language.word(label) for value, label in labels.items()}


def _years_covered(overview: oncoreg.Overview, language: Language) -> str:
    return " ".join(f"{language(_SOURCES[source])}: {oncoreg.runs(years)}." for source, years in overview.years.items())


def _covariates_held(labels: Iterable[str], language: Language) -> str:
    these = ", ".join(labels)
    return language.say("The store has {these}.", these=these) if these else ""


def _names_a_table(field: FieldInfo) -> bool:
    """Such an option has no type of its own, so its description has to tell."""
    return field.annotation == str | None and "table" in (field.description or "")
