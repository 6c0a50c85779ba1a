"""How numerics say that a stratum has no estimate."""


class NoFit(Exception):
    """The message says why, and becomes the row's note."""
