"""The estimators, in three kinds: by rates, by the ratio model and by smoothing. `by_name` picks among them."""
