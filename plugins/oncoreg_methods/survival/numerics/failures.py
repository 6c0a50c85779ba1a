"""When the models of survival have no estimate, or an unreliable one."""

from oncoreg import reason

FEW_DEATHS = 10  # the usual rule of thumb, for each term of a model

NO_DEATHS = reason("no-deaths", "No deaths")
NO_CONVERGENCE = reason("not-converged", "The model did not converge")
