"""Expected values are counted by hand."""

from evidence import BY_HAND
from helpers import column


def test_the_population_and_its_standard(work):
    work.people(100_000, [2020, 2021], ages=["0-14", "15-64", "65+"])
    work.load("cases", "sex,age,year,site\nmale,50,2020,C34\nmale,50,2021,C34")
    tables, what = work.analyse("population").tables, "The mean population and its shares"
    totals = tables["population"].select("population", "young", "old").row(0)
    BY_HAND.agrees("population", what, totals, (3e5, 100 / 3, 100 / 3))
    # Segi's weights: 12 + 10 + 9 under 15, and 3 + 2 + 1 + 0.5 + 0.5 from 65 on.
    standard = column(tables["ages"], "standard_share", "age")
    BY_HAND.agrees("population", what, standard, {"0-14": 31, "15-64": 62, "65+": 7})
