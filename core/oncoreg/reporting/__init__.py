"""A report: from its config to a plan, the editions, their files and their delivery."""
