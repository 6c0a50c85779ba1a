"""Estimators and models of survival, as pure functions on arrays. Times are years since diagnosis."""
