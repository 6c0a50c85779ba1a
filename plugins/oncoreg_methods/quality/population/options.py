"""The options of `population`."""

from pydantic import Field

from oncoreg import ListOf, StrataOptions


class PopulationOptions(StrataOptions):
    ignored_options = ("seed", "confidence")

    by: ListOf[str] = Field(
        ["sex"], description="Any of region, sex, year and the population's groups, or none. The rest is pooled"
    )
