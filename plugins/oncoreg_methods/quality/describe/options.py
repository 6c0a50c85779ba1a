"""The options of `describe`."""

from pydantic import Field

from oncoreg import CountOptions, ListOf
from oncoreg_methods.common.charts import top_option


class DescribeOptions(CountOptions):
    ignored_options = ("seed", "confidence")

    shares_of: ListOf[str] | None = Field(
        None, description="Covariates that each get a table of counts and shares (default: stage, if it is known)"
    )
    top: int = top_option(10)

    @property
    def covariates_of_shares(self) -> list[str]:
        """`shares_of`, or its default."""
        if self.shares_of is not None:
            return self.shares_of
        return ["stage"] if self.source == "cases" and "stage" not in self.by else []
