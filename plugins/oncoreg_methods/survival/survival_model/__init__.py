"""The method `survival-model`: parametric curves of observed or cause-specific survival."""
