"""The options that methods share: which data, and split how."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from oncoreg.errors import OncoregError, suggestion
from oncoreg.messages import Message, message
from oncoreg.vocabulary.options import AgeGroups, AgesOption, ListOf, Names, Options, Pairs, YearsOption
from oncoreg.vocabulary.scope import name_of_events
from oncoreg.vocabulary.words import SEX_WORDS, SEXES, folded

DIMENSIONS = ("region", "sex", "site", "year", "age")


def _sex(value: object) -> str:
    text = str(value)
    spellings = SEX_WORDS | {"m": "male"}  # in a file M may be mujer, but options are in English
    if sex := spellings.get(folded(text)):
        return sex
    raise ValueError(message("'{text}' is not a sex. {suggestion}", text=text, suggestion=suggestion(text, SEXES)))


class Selection(Options):
    """For any method on cases or deaths."""

    source: str = Field("cases", description="cases, deaths, or analysis:NAME for an earlier estimate")
    years: YearsOption | None = Field(None, description="Such as 2007-2011 (default: all that are covered)")
    exclude_years: ListOf[YearsOption] = Field([], description="Years to leave out, such as 2020")
    ages: AgesOption | None = Field(None, description="Such as 25+ or 0-14 (default: all)")
    sex: ListOf[Annotated[str, BeforeValidator(_sex)]] = Field(
        [], description="male, female, other, unknown or both (default: all)"
    )
    sites: Names = Field([], description="By name or ICD-10 codes (default: all that occur)")
    regions: Names = Field([], description="By name (default: all that are covered)")
    where: Pairs = Field({}, description="COVARIATE=VALUE,VALUE: only these cases, such as stage=1")
    by: ListOf[str] = Field(
        ["sex", "site"], description="Any of region, sex, site, year, age or a covariate, or none. The rest is pooled"
    )
    site_scheme: str = Field(
        "ci5", description="ci5, globocan, iccc3, esteban2010, elias2018, redondo2019, or a loaded one"
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Level of the intervals, as a fraction")
    seed: int = Field(1, ge=0, description="For methods that draw random numbers")

    @field_validator("source")
    @classmethod
    def _is_a_source(cls, source: str) -> str:
        if source in ("cases", "deaths") or source.startswith("analysis:"):
            return source
        nearest = suggestion(source, ["cases", "deaths", "analysis:NAME"])
        raise ValueError(message("'{text}' is not a source. {suggestion}", text=source, suggestion=nearest))

    @field_validator("by")
    @classmethod
    def _none_is_empty(cls, by: list[str]) -> list[str]:
        return [] if by == ["none"] else by

    @property
    def events(self) -> Message:
        """What to call the counts."""
        return name_of_events(self.source)

    @property
    def by_covariates(self) -> list[str]:
        return [name for name in self.by if name not in DIMENSIONS]


class CountOptions(Selection):
    """For methods on counts by stratum."""

    periods: ListOf[YearsOption] = Field(
        [], description="Periods to set side by side in the column year, such as 1995-1999,2000-2004"
    )
    totals: ListOf[Literal["site", "sex", "region"]] = Field(
        [], description="Add rows for all sites, both sexes or all regions"
    )

    @model_validator(mode="after")
    def _fits_by(self) -> Self:
        if self.periods and self.years:
            raise ValueError(message("years and periods exclude each other. Give one of them"))
        if lacking := [dimension for dimension in self.totals if dimension not in self.by]:
            raise ValueError(
                message("totals over {dimension} need {dimension} in 'by'. Add it there", dimension=lacking[0])
            )
        return self

    def pooling(self, *names: str) -> Self:
        """A copy that neither splits by these columns nor adds their totals."""
        by = [name for name in self.by if name not in names]
        totals = [name for name in self.totals if name not in names]
        return self.changed(by=by, totals=totals)

    @property
    def strata(self) -> list[str]:
        """The columns that tell a table's rows apart."""
        return [*self.by, "year"] if self.periods and "year" not in self.by else list(self.by)


class StrataOptions(CountOptions):
    """For methods that set counts against the population."""

    standard: str = Field(
        "segi", description="segi, europe1976, europe2013, who2000, us2000, nordic2000, or a loaded one"
    )
    age_groups: AgeGroups = Field([], description="Lower bounds, such as 0,15,45,65 (default: five-year groups)")
    population: str | None = Field(None, description="Name of a second population to use")


def in_flag(error: OncoregError, flag: str) -> OncoregError:
    """`error.in_option`, for where a method names its option as the user writes it, such as --age-groups."""
    if not flag.startswith("--"):
        return error.at(flag)
    return error.in_option(flag.removeprefix("--").replace("-", "_"))
