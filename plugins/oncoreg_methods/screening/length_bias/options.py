"""The options of `length-bias`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import ListOf, message
from oncoreg_methods.screening.common.options import Age, DetectionOptions, Duration, Share
from oncoreg_methods.survival.common.options import Time


class LengthBiasOptions(DetectionOptions):
    ignored_options = ("confidence", "seed", "top")

    time: Time = Field(10, description="The years after diagnosis at which fatality is compared")
    correction: str = Field("duffy", description="For the lead time of the screen-detected")
    symptomatic_fatality: Share | None = Field(None, description="With the next two, in place of the cases")
    screen_fatality: Share | None = Field(None, description="Corrected for lead time")
    screen_share: float | None = Field(None, gt=0, lt=1, description="Of all the cases")
    ordinary_shares: ListOf[Share] = Field([0.5, 0.6, 0.7, 0.8, 0.9], min_length=1, description="Duffy's q")
    slow_ratios: ListOf[Share] = Field([0.5, 0.6, 0.7, 0.8, 0.9], min_length=1, description="Duffy's h")
    mean_sojourn: Duration | None = Field(None, description="For Zelen's sizes (default: the mean lead time)")
    sojourn_shape: float = Field(1, ge=0.5, le=100, description="Of its gamma distribution. 1 is exponential")
    exam_ages: ListOf[Age] = Field([], description="Ages of a single exam (default: only the steady state)")
    onset: Literal["growth", "incidence"] = Field(
        "growth", description="How onset goes with age: by --onset-growth, or from the store"
    )
    onset_growth: float = Field(0, ge=-0.1, le=0.3, description="Of its logarithm, for each year of age")
    exam_intervals: ListOf[Duration] = Field([1, 2, 3], min_length=1, description="Years between endless exams")
    sensitivity: Share = Field(0.75, description="Of each of those")

    @property
    def has_fatalities(self) -> bool:
        """Whether they and the share screen-detected are given, and need not be estimated."""
        return self.screen_share is not None

    @property
    def asks_only_for_sizes(self) -> bool:
        """A mean sojourn alone is enough for Zelen's sizes, and is no reason to read the cases."""
        return self.mean_sojourn is not None and not self.model_fields_set & {"sites", "mean_lead_time"}

    @model_validator(mode="after")
    def _has_all_fatalities_or_none(self) -> Self:
        are_given = [
            value is not None for value in (self.symptomatic_fatality, self.screen_fatality, self.screen_share)
        ]
        if any(are_given) and not all(are_given):
            raise ValueError(
                message("symptomatic_fatality, screen_fatality and screen_share go together. Give all three")
            )
        return self

    @model_validator(mode="after")
    def _can_take_onset_from_incidence(self) -> Self:
        if self.onset == "incidence" and (self.sojourn_shape != 1 or not self.exam_ages):
            raise ValueError(
                message("onset follows from incidence for an exponential sojourn only. Give --exam-ages, and no shape")
            )
        return self
