"""Headings, sexes, ages and dates as offices write them in other languages."""

from datetime import date

import pytest

from helpers import refused
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.values.age_labels import age_label
from oncoreg.loading.values.dates import days_of
from oncoreg.loading.values.years import years_of

AGES = {
    (0, 0): "unter 1 Jahr|Menor 1 ano|0 (Under 1)|Y_LT1|moins de 1 an|meno di 1 anno|Under 1 year of age",
    (0, 4): "0 tot 5 jaar|0 t/m 4 jaar|fino a 4 anni|de 0 à 4 ans|0 bis 4 Jahre|jonger dan 5 jaar|0~4",
    (1, 14): "1 bis unter 15 Jahre|1- bis unter 15-Jährige|1 to under 15 years|da 1 a 14 anni",
    (1, None): "1-Jährige|1~|01 years|1 jaar|1-year-olds",
    (85, 130): "85 Jahre und mehr|85 Jahre und älter|85 ou +|85 e oltre|85 anos e mais|85 jaar of ouder|ab 85|85-",
    (0, 130): "Insgesamt|Totale|Totaal|Tous âges|Alle leeftijden|Todas as idades",
    (None, None): "Alter unbekannt|Idade ignorada|Âge inconnu|Leeftijd onbekend",
}


@pytest.mark.parametrize(("bounds", "labels"), AGES.items())
def test_labels_of_ages(bounds, labels):
    assert {label: age_label(label) for label in labels.split("|")} == dict.fromkeys(labels.split("|"), bounds)


@pytest.mark.parametrize("label", ["5 tot 9 jaar", "2 (5-9)", "5 bis unter 5", "1-11 Monate"])
def test_a_label_that_is_doubtful_is_rejected(label):
    with pytest.raises(ValueError, match="not an age"):
        age_label(label)


def test_names_of_months():
    written = ["1er juillet 2020", "1. Juli 2020", "1 de julho de 2020", "1 lug 2020", "01JUL2020:00:00:00"]
    assert {days_of(text, Mapping(), None)[0] for text in written} == {date(2020, 7, 1)}
    with pytest.raises(ValueError, match="not a date"):
        days_of("1 jui 2020", Mapping(), None)  # juin or juillet


def test_the_day_of_a_population():
    for text in ("31.12.2014", "01.01.2015", "12/31/2014", "2015Q1", "2015K1"):
        assert years_of(text, Mapping()) == (2015, 2015, True)
    for text in ("01.07.2015", "30.06.2015", "2015-Q3"):
        assert years_of(text, Mapping()) == (2015, 2015, False)
    with pytest.raises(ValueError, match="not a year"):
        years_of("2015Q2", Mapping())


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("sexo,edad,año,población", "V", "M"),
        ("geslacht,leeftijd,jaar,bevolking", "M", "V"),
        ("sesso,età,anno,popolazione", "U", "D"),
        ("sexe,âge,année,population", "Hommes", "Femmes"),
        ("Geschlecht,Alter,Jahr,Bevölkerung", "männlich", "weiblich"),
        ("sexo,idade,ano,população", "Masculino", "Feminino"),
    ],
)
def test_the_headings_tell_the_language_of_the_sexes(work, headings, first, second):
    work.load("population", f"{headings}\n{first},0-4,2020,10\n{second},0-4,2020,20")
    assert sorted(work.stored("sex, population", "population")) == [("female", 20), ("male", 10)]


def test_m_beside_v_is_asked_about_and_the_remedy_works(work):
    text = "sex,age,year,population\nM,0-4,2020,10\nV,0-4,2020,20"
    with refused("varón or vrouw.*--code sex:V=female"):
        work.load("population", text)
    work.load("population", text, code=["sex:V=female"])
    assert sorted(work.stored("sex, population", "population")) == [("female", 20), ("male", 10)]
