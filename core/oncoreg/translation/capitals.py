"""The first letter of a translation follows that of the English."""


def with_other_case(text: str) -> str:
    return text[:1].swapcase() + text[1:]


def cased_as(english: str, text: str) -> str:
    first = text[:1].upper() if english[:1].isupper() else text[:1].lower()
    return first + text[1:]
