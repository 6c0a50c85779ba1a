"""The options of `prevalence-simulation`."""

from typing import Self

from pydantic import Field, model_validator

from oncoreg import Names, message
from oncoreg_methods.prevalence.common.options import DONOR_SIMULATORS, THESIS_SIMULATORS, SimulatorOptions


class SimulationOptions(SimulatorOptions):
    simulator: str = Field("kaplan-meier", description=f"{', '.join(THESIS_SIMULATORS)}, aic, formula, or a plugin's")
    target_regions: Names = Field([], description="Whose incidence to use (default: the reference's)")
    parameters: str | None = Field(None, description="A loaded table of age, lambda and rho, in place of a reference")
    incidence_draws: str | None = Field(
        None, description="A loaded table of draw, year, age and count, from which each replicate takes its incidence"
    )
    cohort: bool = Field(False, description="Add the table cohort: one replicate's cases, as 'load cases' reads them")

    @property
    def target_is_reference(self) -> bool:
        """Whether the reference holds all the target's cases, with all their follow-up, so that they can be counted."""
        is_restricted = self.years or self.exclude_years or self.follow_up_years
        return self.source == "cases" and not self.target_regions and not is_restricted

    @model_validator(mode="after")
    def _suits_its_simulator(self) -> Self:
        if self.follow_up_years and self.simulator in DONOR_SIMULATORS:
            raise ValueError(message("period survival needs a curve. Choose another simulator, such as kaplan-meier"))
        if self.cohort and self.simulator.startswith("mirror"):
            raise ValueError(
                message("Mirror copies real patients, so its cohort is never written. Choose another simulator")
            )
        return self
