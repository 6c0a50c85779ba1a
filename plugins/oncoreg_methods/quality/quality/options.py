"""The options of `quality`."""

from pydantic import Field

from oncoreg import CountOptions, ListOf
from oncoreg_methods.common.charts import top_option


class QualityOptions(CountOptions):
    ignored_options = ("seed", "confidence")

    microscopic: ListOf[str] = Field(["5", "6", "7"], description="The bases of diagnosis that count as microscopic")
    ill_defined: ListOf[str] = Field(["C26", "C39", "C48", "C76", "C80"], description="The ill-defined sites")
    top: int = top_option(15)
