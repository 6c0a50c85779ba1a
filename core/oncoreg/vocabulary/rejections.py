"""Why a load leaves a row out. Each reason ends the sentence "The value is ...", and its advice is the remedy.

The store keeps a reason as its English, and `rejection_reason` finds it again by that. So their wording is part of
the store's format.
"""

from collections.abc import Iterable

from oncoreg.messages import Note, as_note, listed, message, reason
from oncoreg.vocabulary import words

# Whole rows
HEADINGS_AGAIN = reason("headings-again", "the headings again")
LONG_ROW = reason("long-row", "longer than the headings").with_advice(
    message("Put quotes round a value that holds the separator")
)
SHORT_ROW = reason("short-row", "shorter than the headings")
CUT_OFF_ROW = reason("cut-off-row", "cut off before its end")
PATIENT_WITHOUT_TUMOUR = reason("patient-without-tumour", "of a patient without a tumour")

# Numbers
EMPTY = reason("empty-value", "empty")
MISSING_FIGURE = reason("missing-figure", "missing")
NOT_A_NUMBER = reason("not-a-number", "not a number")
NEGATIVE = reason("negative-number", "negative")
CHANCE_ABOVE_ONE = reason("chance-above-one", "above 1").with_advice(message("If it is per 1,000, give --per 1000"))
FOLLOW_UP_TOO_LONG = reason("follow-up-too-long", "above 130").with_advice(
    message("If it is not in years, give --follow-up-unit")
)

# Ages, years and dates
NOT_AN_AGE = reason("not-an-age", "not an age such as 63, 60-64, 85+, unknown or all")
AGE_TOO_HIGH = reason("age-too-high", "too high for an age")
NOT_A_GROUP_NUMBER = reason("not-a-group-number", "not a group number from 1 to 19")
NOT_A_YEAR = reason("not-a-year", "not a year such as 2011, or a period such as 2007-2011")
DATE_FOR_YEAR = reason("date-for-year", "a date").with_advice(
    message("If it is that of diagnosis, name its column with --map diagnosis_date=COLUMN")
)
TWO_DIGIT_YEAR = reason("two-digit-year", "written with a year of two digits").with_advice(
    message("Give the earliest year that they stand for: --years-from 1930")
)
NOT_A_DATE = reason("not-a-date", "not a date such as 2020-04-03")
NOT_A_DAY = reason("not-a-day", "not a day of the calendar")
NUMBER_FOR_DATE = reason("number-for-date", "a number, as spreadsheets keep dates").with_advice(
    message("Format its column as dates, and save the file again")
)
WORD_FOR_DATE_OF_DEATH = reason("word-for-date-of-death", "not a date").with_advice(
    message("If it means a death on an unknown day, add a column status")
)
NO_YEAR_OR_DATE = reason("no-year-or-date", "empty, as is the date of diagnosis")
YEAR_DIFFERS_FROM_DATE = reason("year-differs-from-date", "not the year of the date of diagnosis")
IMPOSSIBLE_BIRTH = reason("impossible-birth", "after the diagnosis, or 130 years before it")

# Tumours
NOT_A_NEOPLASM = reason("not-a-neoplasm", "not a neoplasm")
NOT_A_TOPOGRAPHY = reason("not-a-topography", "not an ICD-O-3 topography such as C50.4")
LOST_ZERO = reason("lost-zero", "a number that may have lost a zero in front").with_advice(
    message("Write codes with their C, such as C01.9")
)
NOT_A_MORPHOLOGY = reason("not-a-morphology", "not an ICD-O-3 morphology such as 8140 or 8140/3")
TWO_BEHAVIOURS = reason("two-behaviours", "of one behaviour in its morphology and another in its own column")
SITE_NEEDS_MORPHOLOGY = reason("site-needs-morphology", "not to be had without a morphology").with_advice(
    message("If it is not known, give --code morphology:=8000")
)
SITE_NEEDS_BEHAVIOUR = reason("site-needs-behaviour", "not to be had without a behaviour").with_advice(
    message("If all are malignant, give --set behaviour=3")
)
NOT_A_LIST_OF_CODES = reason(
    "not-a-list-of-codes", "not a list of ICD-10 codes such as 'C18-C20, C26.0' or 'C00-C97 except C44'"
)
NOT_A_LIST_OF_MORPHOLOGIES = reason(
    "not-a-list-of-morphologies", "not a list of morphologies such as '8000-8005, 8010'"
)
REPEATED_ID = reason("repeated-id", "the id of an earlier case")

# Counts, populations and life tables
A_TOTAL = reason("total-row", "a total of other rows")
WRONG_TOTAL = reason("wrong-total", "a total that is not the sum of its parts").with_advice(
    message("If the rest is unknown, add a row that says so")
)
SAME_AS_EARLIER_ROW = reason("same-as-earlier-row", "the same as in an earlier row")
ALREADY_STORED = reason("already-stored", "in the store already")
CERTAIN_DEATH = reason("certain-death", "that of a certain death, which has no rate")

# The patient in a file of follow-up
ROUNDED_ID = reason("rounded-id", "a number that a spreadsheet has rounded").with_advice(
    message("Export the file again, with the ids as text")
)
UNKNOWN_PATIENT = reason("unknown-patient", "not in the store").with_advice(
    message("If the column is the patient's id, give --map patient=COLUMN")
)
NO_STATUS_AND_DATE = reason("no-status-and-date", "without a known status and date")
PATIENT_IN_SEVERAL_REGIONS = reason("patient-in-several-regions", "in several regions").with_advice(
    message("Add a column region")
)
LATER_NEWS_IN_FILE = reason("later-news-in-file", "in the file again, with later news")
ALIVE_AFTER_DEATH = reason("alive-after-death", "dead in the store, and alive later")
LATER_NEWS_IN_STORE = reason("later-news-in-store", "followed further in the store")
NO_DATE_OF_DIAGNOSIS = reason("no-date-of-diagnosis", "without a date of diagnosis to follow from")
DIAGNOSED_AFTER_EXIT = reason("diagnosed-after-exit", "diagnosed after this exit")

# Every reason above, so that none can be left out of the lookup.
_FIXED_REASONS = [value for value in list(globals().values()) if isinstance(value, Note)]

# These are no fault of the file: such rows are set aside, and the load goes on.
HARMLESS = frozenset(
    {
        *(HEADINGS_AGAIN, PATIENT_WITHOUT_TUMOUR, MISSING_FIGURE, NOT_A_NEOPLASM),
        *(A_TOTAL, SAME_AS_EARLIER_ROW, ALREADY_STORED, CERTAIN_DEATH),
        *(NO_STATUS_AND_DATE, LATER_NEWS_IN_FILE, LATER_NEWS_IN_STORE),
    }
)


def not_one_of(choices: Iterable[str]) -> Note:
    return reason("not-one-of", "not one of {choices}", choices=listed(dict.fromkeys(choices)))


def not_wanted(column: str) -> Note:
    return reason("not-wanted", "not wanted by --keep {column}", column=column)


def is_fault(cause: Note) -> bool:
    """Whether it stops a load, unless rejected rows are accepted."""
    return cause not in HARMLESS and cause.code != "not-wanted"


_WORD_LISTS = (words.SEX_WORDS, words.STATUS_WORDS, words.CAUSE_WORDS, words.DETECTION_WORDS, words.YES_NO_WORDS)
_CHOICES = [words.BEHAVIOURS, words.DATE_PRECISIONS, *(word_list.values() for word_list in _WORD_LISTS)]
_BY_STORED_TEXT = {str(cause): cause for cause in (*_FIXED_REASONS, *map(not_one_of, _CHOICES))}


def rejection_reason(stored_text: str) -> Note:
    """The note behind a `reason` of the store. One that names a user's column, as `not_wanted` does, stays text."""
    return _BY_STORED_TEXT.get(stored_text) or as_note(stored_text)
