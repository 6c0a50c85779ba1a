"""First files to start from: the config of an annual report, and a plugin."""
