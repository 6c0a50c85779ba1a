"""Headings and values that the store itself gives to tables. Cells hold plain text, and find these as entries."""

from oncoreg.messages import message

STRATA = (
    *(message("Region"), message("Sex"), message("Site"), message("Year"), message("Period"), message("Age")),
    *(message("Stage"), message("Detection"), message("Basis"), message("Behaviour"), message("Morphology")),
    *(message("Topography"), message("Status"), message("Cause"), message("Checks"), message("Primary")),
    *(message("Sequence"), message("Deprivation"), message("Grade"), message("Years"), message("Ages")),
)
LEVELS = (
    *(message("unknown"), message("male"), message("female"), message("both"), message("other")),
    *(message("alive"), message("dead"), message("lost"), message("emigrated"), message("cancer")),
    *(message("screen"), message("interval"), message("clinical")),
    *(message("error"), message("warning"), message("passed"), message("new"), message("repeat")),
    *(message("first"), message("later"), message("yes"), message("no")),
    *(message("localised"), message("regional"), message("distant")),
)
