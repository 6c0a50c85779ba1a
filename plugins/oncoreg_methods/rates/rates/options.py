"""The options of `rates`. Its flags, config keys, help and form all come from this model."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import Ages, AgesOption, ListOf, Names, Pairs, StrataOptions, message
from oncoreg_methods.common.charts import top_option


class RateOptions(StrataOptions):
    ignored_options = ("seed",)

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
    def _cumulation_has_an_end(self) -> Self:
        if any(ages.is_open for ages in self.cumulation):
            raise ValueError(message("a cumulative rate needs a last age. Give cumulation as 0-74, say"))
        return self

    @model_validator(mode="after")
    def _ratio_is_within_one_column(self) -> Self:
        if len(self.ratio_to) > 1 or any(column not in self.strata for column in self.ratio_to):
            raise ValueError(message("ratio_to takes one column that is in 'by', such as sex=female"))
        return self

    @property
    def has_further_ranges(self) -> bool:
        """Beyond the first truncation and cumulation, which are in the main table."""
        return len(self.truncation) > 1 or len(self.cumulation) > 1
