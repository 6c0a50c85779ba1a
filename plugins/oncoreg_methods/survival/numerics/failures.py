"""Reasons for having no estimate that several models of survival give."""

from oncoreg import reason

NO_DEATHS = reason("no-deaths", "No deaths")
NO_CONVERGENCE = reason("not-converged", "The model did not converge")
