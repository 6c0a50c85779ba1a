"""The steps that `rim` and its back-test share: inputs, then estimators, then predictions and their totals."""
