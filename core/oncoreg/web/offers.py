"""Choices for a method's form, drawn from the store. They go by an option's name, so a plugin's get them too."""

import oncoreg
from oncoreg.output.wording import Wording
from oncoreg.web.forms import Offer

_OF_COVARIATES = ("shares_of", "continuous", "stratify")


def offers_for(model: type[oncoreg.Options], overview: oncoreg.Overview, wording: Wording) -> dict[str, Offer]:
    language, choices = wording.language, overview.choices
    kinds = list(overview.years) or ["cases", "deaths"]
    sites = Offer({site: language.word(label) for site, label in choices["sites"].items()}, is_closed=False)
    dimensions = {name: language.word(name.capitalize()) for name in ("region", "sex", "site", "year", "age")}
    covariates = {name: language.label(name) for name in choices["covariates"]}
    covered = " ".join(
        f"{language.word(kind.capitalize())}: {oncoreg.runs(years)}." for kind, years in overview.years.items()
    )
    offers = {
        "source": Offer({kind: language.word(kind.capitalize()) for kind in kinds}, help=""),
        "sex": Offer(
            {sex: wording.name("sex", sex) for sex in ("male", "female", "both")},
            help="With none ticked, all are taken",
        ),
        "by": Offer(dimensions | covariates, help="What tells the rows apart. The rest is pooled"),
        "totals": Offer({name: dimensions[name] for name in ("site", "sex", "region")}),
        "covariates": Offer(dimensions | covariates),
        "compare": Offer(dimensions | covariates),
        "where": Offer(
            {}, hint=language.say("The store has {these}.", these=", ".join(covariates)) if covariates else ""
        ),
        "site_scheme": Offer(choices["site_schemes"]),
        "population": Offer(choices["populations"]),
        "life_table": Offer(choices["life_tables"]),
        **dict.fromkeys(("denominator", "no_share"), sites),
        **dict.fromkeys(_OF_COVARIATES, Offer(dimensions | covariates)),
    }
    if issubclass(model, oncoreg.StrataOptions):
        offers["standard"] = Offer({name: language(title) for name, title in choices["standards"].items()}, help="")
    for name, info in model.model_fields.items():
        if name.endswith("sites"):
            offers[name] = sites
        elif name.endswith("regions"):
            offers[name] = Offer(choices["regions"], is_closed=name == "regions")
        elif name.endswith("years"):
            offers[name] = Offer({}, is_closed=False, hint=covered)
        elif info.annotation == str | None and "table" in (info.description or ""):
            offers.setdefault(name, Offer(choices["tables"]))
    return offers
