"""The method `projection-backtest`: how well each model would have predicted the last years."""
