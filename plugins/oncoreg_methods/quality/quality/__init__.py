"""The method `quality`: the indicators by which registries are compared."""
