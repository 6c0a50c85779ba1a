"""Sites, regions and the levels of covariates: what their names mean, and which holds which. No store is read."""
