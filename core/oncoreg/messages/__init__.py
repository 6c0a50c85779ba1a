"""Words as data: a template and its values, which are put into the reader's language only when they are printed."""

from oncoreg.messages.notes import Note, as_note, caution, detail, reason
from oncoreg.messages.row_cells import decode_notes, encode_notes, quoted_notes, row_notes, without_notes
from oncoreg.messages.templates import Message, capitalised, joined, listed, message, plural, term

__all__ = [
    "Message",
    "Note",
    "as_note",
    "capitalised",
    "caution",
    "decode_notes",
    "detail",
    "encode_notes",
    "joined",
    "listed",
    "message",
    "plural",
    "quoted_notes",
    "reason",
    "row_notes",
    "term",
    "without_notes",
]
