"""For the tests of a plugin. These two names are public."""

from oncoreg.testing.contract import check_method
from oncoreg.testing.stores import small_registry

__all__ = ["check_method", "small_registry"]
