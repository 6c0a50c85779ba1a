"""The histology groups of the IARC/IACR rules for multiple primaries (2004), with the codes added since."""

from functools import cache

from oncoreg.vocabulary.icdo import numbers

_GROUPS = {
    1: "8051-8086, 8120-8131",
    2: "8090-8110",
    3: "8140-8149, 8160-8163, 8190-8221, 8260-8337, 8350-8552, 8570-8576, 8940-8941",
    4: "8030-8046, 8150-8158, 8170-8180, 8230-8257, 8339-8349, 8560-8562, 8580-8671",
    5: "8010-8015, 8020-8023, 8050",
    6: "8680-8714, 8800-8921, 8990-8991, 9040-9045, 9120-9137, 9141-9252, 9370-9373, 9540-9582",
    7: "9050-9055",
    8: "9840, 9861-9931, 9945-9946, 9950, 9961-9967, 9980-9987",
    9: "9670-9699, 9728, 9731-9734, 9737-9738, 9761-9767, 9769, 9811-9818, 9823-9826, 9833, 9836, 9940",
    10: "9700-9724, 9726, 9729, 9768, 9827-9831, 9834, 9837, 9948",
    11: "9650-9669",
    12: "9740-9749",
    13: "9750-9759",
    15: "9140",
    17: "8000-8005",
    14: "9590-9999",  # those of the blood that no group above has
    16: "8000-9589",  # and the other solid ones
}


@cache
def histology_groups() -> list[int]:
    """The group of each morphology from 8000 to 9999."""
    found = {number: group for group, text in reversed(_GROUPS.items()) for number in numbers(text)}
    return [found[number] for number in range(8000, 10_000)]
