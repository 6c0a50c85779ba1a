"""The options and defaults that the methods on screening share."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oncoreg import message
from oncoreg_methods.survival.common.options import LifeTableOptions

BREAST_LEAD_TIME = 4.0  # its mean in years, as in Roso Llorach (2011). No other site has a default

Share = Annotated[float, Field(gt=0, le=1)]
Duration = Annotated[float, Field(ge=0.1, le=30)]
Age = Annotated[float, Field(gt=0, lt=120)]


class DetectionOptions(LifeTableOptions):
    """For methods that follow the store's cases by their mode of detection."""

    mean_lead_time: Duration | None = Field(
        None, description="In years. It must be given for any site but breast, where it is 4"
    )
    cause: Literal["all", "cancer", "any-cancer"] = Field(
        "cancer", description="all gives relative survival, by Ederer II"
    )

    @model_validator(mode="after")
    def _follows_from_diagnosis(self) -> Self:
        if self.follow_up_years or "detection" in (*self.by, *self.where):
            raise ValueError(
                message(
                    "this method follows each mode of detection from its diagnosis. Drop --follow-up-years, and "
                    "detection from --by and --where"
                )
            )
        return self
