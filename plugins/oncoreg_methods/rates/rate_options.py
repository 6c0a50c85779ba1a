from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import Ages, AgesOption, ListOf, Names, Pairs, StrataOptions
from oncoreg_methods.common.charts import top_option


class RateOptions(StrataOptions):
    interval: Literal["gamma", "tiwari", "normal"] = Field("gamma", description="Limits of standardised rates")
    truncation: ListOf[AgesOption] = Field(
        [Ages(35, 64)],
        min_length=1,
        description="Ages of the truncated rate. Further ranges go in the table age_ranges",
    )
    cumulation: ListOf[AgesOption] = Field(
        [Ages(0, 74)], min_length=1, description="Ages of the cumulative rate and risk. Further ranges likewise"
    )
    denominator: Names = Field([], description="The site that shares are of (default: all sites but C44)")
    no_share: Names = Field([], description="Sites to leave without a share")
    ratio_to: Pairs = Field(
        {}, description="COLUMN=VALUE, such as sex=female or year=first: adds the table of rate ratios"
    )
    charts: ListOf[Literal["count", "crude", "asr", "truncated", "cumulative_rate", "age", "map", "none"]] = Field(
        ["asr", "age"],
        description="The measures to chart; age is the curves of age-specific rates, map the ASR by region",
    )
    top: int = top_option(10)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if any(ages.is_open for ages in self.cumulation):
            raise ValueError("a cumulative rate needs a last age. Give cumulation as 0-74, say")
        if len(self.ratio_to) > 1 or self.ratio_to.keys() - set(self.strata):
            raise ValueError("ratio_to takes one column that is in 'by', such as sex=female")
        return self
