"""The projection models, as pure functions on arrays by age group and time."""
