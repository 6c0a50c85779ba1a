"""How numerics say that a stratum has no estimate."""

from oncoreg import Note


class NoFit(Exception):
    """Its `note` says why, and goes on the stratum's row."""

    @property
    def note(self) -> Note:
        note: Note = self.args[0]
        return note
