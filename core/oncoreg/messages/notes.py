"""A note: a message about figures, with a code, a weight and the columns that it concerns."""

from collections.abc import Sequence
from typing import Literal, Self

from oncoreg.messages.templates import Message, joined

Weight = Literal["reason", "caution", "detail"]
PLAIN_TEXT = "plain-text"  # the code of a note that a plugin gave as a string


class Note(Message):
    """Made by `reason`, `caution` or `detail`. A row's note has no final stop, and a result's has one."""

    weight: Weight
    columns: tuple[str, ...]  # none stands for all
    statement: Message
    advice: Message | None  # for whoever runs the analysis. A published report leaves it out
    _code: str

    def __new__(
        cls, code: str, weight: Weight, statement: Message, columns: Sequence[str] = (), advice: Message | None = None
    ) -> Self:
        whole = statement
        if advice is not None:
            whole = joined([statement, advice], " " if statement.endswith((".", "?")) else ". ")
        self = super().__new__(cls, whole.template, whole.values, whole.plural_template)
        self._code, self.weight, self.columns = code, weight, tuple(columns)
        self.statement, self.advice = statement, advice
        return self

    @property
    def code(self) -> str:
        """It stays the same when the wording changes."""
        return self._code

    def concerns(self, column: str) -> bool:
        return not self.columns or column in self.columns

    def about(self, *columns: str) -> "Note":
        """The same note, for these columns alone."""
        return Note(self.code, self.weight, self.statement, columns, self.advice)

    def with_advice(self, advice: Message) -> "Note":
        """Adds what is not for the public: a flag or command to use, or a number of patients."""
        return Note(self.code, self.weight, self.statement, self.columns, advice)

    def filled(self, **values: object) -> "Note":
        advice = None if self.advice is None else self.advice.filled(**values)
        return Note(self.code, self.weight, self.statement.filled(**values), self.columns, advice)


def reason(code: str, template: str, /, **values: object) -> Note:
    """Why a value is empty. In place of the template there may be a message, such as a `plural`."""
    return Note(code, "reason", as_message(template, **values))


def caution(code: str, template: str, /, **values: object) -> Note:
    """Why a figure may mislead. It goes wherever the figure goes."""
    return Note(code, "caution", as_message(template, **values))


def detail(code: str, template: str, /, **values: object) -> Note:
    """How a figure was made. It stands under its table, and not beside a key figure."""
    return Note(code, "detail", as_message(template, **values))


def as_note(text: str) -> Note:
    """Nothing is known of a plugin's plain string, so it counts as a caution about every column."""
    return text if isinstance(text, Note) else Note(PLAIN_TEXT, "caution", as_message(text))


def as_message(template: str, /, **values: object) -> Message:
    if not isinstance(template, Message):
        return Message(template, values)
    return template.filled(**values) if values else template
