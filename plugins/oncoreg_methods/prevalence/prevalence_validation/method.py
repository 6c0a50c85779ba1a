"""Gives each simulator the registry's own incidence, and scores it against the registry's count."""

from oncoreg import Method, Registry, Result, Strata, Years, message, mistake
from oncoreg_methods.common.frames import stack_strata
from oncoreg_methods.prevalence.common.presentation import THESIS, report_progress
from oncoreg_methods.prevalence.common.reading import read_patients, read_population, years_lacking
from oncoreg_methods.prevalence.common.rows import labelled_rows
from oncoreg_methods.prevalence.prevalence_validation.options import ValidationOptions
from oncoreg_methods.prevalence.prevalence_validation.presentation import present
from oncoreg_methods.prevalence.prevalence_validation.scoring import score_trials

_NUMBERS = ("mean", "sd", "median", "lower", "upper", "counted")


def run(registry: Registry, options: ValidationOptions) -> Result:
    # These import NumPy and SciPy, which are slow to load.
    from oncoreg_methods.prevalence.common.counting import categories_of
    from oncoreg_methods.prevalence.common.simulators import curve_simulators, require_simulators
    from oncoreg_methods.prevalence.prevalence_validation.trials import Trials

    _require_suitable(options)
    simulators = curve_simulators(options.tail, registry.extensions("simulator"))
    require_simulators(options.simulators, simulators)
    first_date, last_date = options.index_dates[0], options.index_dates[-1]
    follow_up = read_patients(registry, options, followed_to=[last_date])
    _require_years(follow_up.strata, Years(options.diagnosis_years(first_date).first, last_date.year))

    categories = categories_of(options)
    trials = Trials(simulators, categories, options)
    strata_rows = follow_up.strata.rows.to_dicts()
    trials_by_stratum = {}
    for stratum, patients in follow_up:
        labels = [strata_rows[stratum][name] for name in follow_up.strata.by]
        report_progress(registry, labels, stratum / len(strata_rows))
        trials_by_stratum[stratum] = trials.of_stratum(patients, labels)
    numbers = stack_strata(trials_by_stratum, _NUMBERS)
    if numbers.is_empty():
        raise mistake("nobody-to-follow", "None of the cases chosen can be followed. Run survival on them to see why.")

    strata = follow_up.strata  # by now with the cautions on follow-up
    population = read_population(registry, strata, options, Years(first_date.year, last_date.year), categories.bands)
    scores = score_trials(labelled_rows(strata, numbers, population), strata.by)
    return present(scores, follow_up, options)


def _require_suitable(options: ValidationOptions) -> None:
    if options.source != "cases" or options.follow_up_years or "age" in options.by:
        raise mistake(
            "validation-needs-whole-cases",
            "A validation takes all the follow-up of the registry's own cases, and all its ages together. "
            "Drop --source, --follow-up-years and age in --by.",
        )
    if "regions" in options.hold_out and "region" in options.by:
        raise mistake(
            "hold-out-by-region", "--hold-out regions sets each region against the others. Drop region from --by."
        )


def _require_years(strata: Strata, years: Years) -> None:
    if lacking := years_lacking(strata.years, years):
        raise mistake(
            "duration-not-covered",
            "The cases do not cover {years}. Choose other --index-years, or a shorter --duration.",
            years=lacking,
        )


METHOD = Method(
    "prevalence-validation",
    ValidationOptions,
    run,
    summary=message("The simulators of prevalence against the registry's own count"),
    reference=THESIS,
)
