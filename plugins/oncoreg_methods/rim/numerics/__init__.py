"""The models behind the estimators, as pure functions on arrays by region, age group and year."""
