"""The method `lead-time`: the survival of screen-detected cases, with their lead time taken out."""
