"""Running methods: one at a time, or all those of a config into a report."""
