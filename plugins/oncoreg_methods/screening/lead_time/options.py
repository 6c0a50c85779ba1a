"""The options of `lead-time`."""

from pydantic import Field

from oncoreg import ListOf
from oncoreg_methods.screening.common.options import DetectionOptions, Duration, Share
from oncoreg_methods.survival.common.options import Time


class LeadTimeOptions(DetectionOptions):
    ignored_options = ("top",)

    corrections: ListOf[str] = Field(
        ["xu-prorok", "duffy"],
        min_length=1,
        description="xu-prorok, xu, duffy, walter-stitt, walter-stitt-lead, walter-stitt-sojourn, or a plugin's",
    )
    dependence: ListOf[Share] = Field([0.25, 0.5, 0.75], min_length=1, description="Xu's c. 1 is independence")
    times: ListOf[Time] = Field([1, 5, 10], min_length=1, description="Years after the lead time")
    sweep: ListOf[Duration] = Field([], description="Other mean lead times to try (default: 0.5 to 1.25 times it)")
    replicates: int = Field(200, ge=0, le=10_000, description="Of the bootstrap. 0 gives no limits")
    grouped: str | None = Field(
        None, description="A loaded life table (year_from, year_to, at_risk, withdrawn, deaths), in place of the cases"
    )

    @property
    def longest_time(self) -> float:
        return max(self.times)
