"""The method `rim-backtest`: how well each estimator gives cases that were hidden from it."""
