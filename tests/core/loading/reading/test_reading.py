"""The same small cases and population, saved in every ordinary way, give the same rates."""

import gzip
import io
import zipfile
from datetime import date

import pandas as pd
import polars as pl
import pytest
import xlsxwriter
from pytest import approx

import oncoreg
from helpers import column, refused

CASES = [
    ["id", "region", "sex", "age", "diagnosis_date", "site"],
    ["007", "Àvila", "male", "52", "2020-04-03", "C34.1"],
    ["7", "Àvila", "female", "71", "2020-11-25", "C50.4"],
    ["8", "Àvila", "female", "8", "2020-01-09", "C91.0"],
]
PEOPLE = [["region", "sex", "age", "year", "population"]] + [
    ["Àvila", sex, age, "2020", size]
    for sex in ("male", "female")
    for age, size in (("0-49", "12000.5"), ("50-69", "4000"), ("70+", "1250"))
]
# By hand: Segi weighs 0-49, 50-69 and 70+ at 80, 16 and 4 per cent.
RATES = {
    ("male", "Lung"): 0.16e5 / 4000,
    ("female", "Breast"): 0.04e5 / 1250,
    ("female", "Lymphoid leukaemia"): 0.8e5 / 12000.5,
}


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def changed(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def translated(rows, **words):
    return changed(rows, lambda cell: words.get(cell, cell))


def workbook(rows, top=0, notes=False):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        if notes:
            book.add_worksheet("About").write(0, 0, "Counts by sex and age")
        sheet, day = book.add_worksheet("Data"), book.add_format({"num_format": "dd/mm/yyyy"})
        sheet.write(0, 0, "A title")
        for r, row in enumerate(rows, top):
            for c, cell in enumerate(row):
                if cell.count("-") == 2:
                    sheet.write_datetime(r, c, date.fromisoformat(cell), day)
                else:
                    sheet.write(r, c, float(cell) if cell.replace(".", "").isdigit() and cell[0] != "0" else cell)
    return file.getvalue()


def stata(rows):
    table, file = pd.DataFrame(rows[1:], columns=rows[0]), io.BytesIO()
    table["sex"] = table["sex"].map({"male": 1, "female": 0})
    if "diagnosis_date" in table:
        table["diagnosis_date"] = pd.to_datetime(table["diagnosis_date"])
    dates = {"diagnosis_date": "td"} if "diagnosis_date" in table else {}
    table.to_stata(
        file, write_index=False, version=118, convert_dates=dates, value_labels={"sex": {0: "Woman", 1: "Man"}}
    )
    return file.getvalue()


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("../folder/data.csv", data)
        archive.writestr("__MACOSX/._data.csv", b"\0\1")
    return file.getvalue()


def day_first(cell):
    return "/".join(reversed(cell.split("-"))) if cell.count("-") == 2 else cell


SPANISH = {
    "sex": "Sexo",
    "age": "Edad",
    "year": "Año",
    "site": "CIE-10",
    "population": "Población",
    "region": "Provincia",
}
CATALAN = {"sex": "Sexe", "age": "Edat", "year": "Any", "site": "Localització", "population": "Habitants"}
WAYS = {
    "clean": text,
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: text(rows, ";", "\r\n").encode("cp1252"),
    "old mac lines": lambda rows: text(rows, end="\r"),
    "mixed lines, no last end": lambda rows: text(rows).replace("\n", "\r\n", 2).rstrip(),
    "bars": lambda rows: text(rows, "|"),
    "aligned": lambda rows: text(changed(rows, lambda cell: cell.rjust(16)), ""),
    "quoted and padded": lambda rows: text(changed(rows, lambda cell: f'" {cell} "')),
    "spaces after commas": lambda rows: text(rows, ", "),
    "separator at the end": lambda rows: text(rows, ";", ";\n"),
    "excel's separator line": lambda rows: "sep=;\n" + text(rows, ";"),
    "decimal commas": lambda rows: text(
        translated(rows, **{"12000.5": "12.000,5", "4000": "4.000", "1250": "1.250"}), ";"
    ),
    "thousands commas": lambda rows: text(translated(rows, **{"12000.5": '"12,000.5"', "4000": '"4,000"'})),
    "thousands spaces": lambda rows: text(translated(rows, **{"12000.5": "12\u00a0000.5", "4000": "4 000"})),
    "titles and footer": lambda rows: f'The "registry, 2020\n\n{text(rows)}\nSource: the registry, 2021\nMade today\n',
    "blank rows": lambda rows: text(rows, end="\n\n,,,,\n"),
    "headings again": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "upper case": lambda rows: text(changed(rows, str.upper)),
    "lower case, columns reversed": lambda rows: text([row[::-1] for row in changed(rows, str.lower)]),
    "row numbers of R": lambda rows: text([rows[0], *([str(i), *row] for i, row in enumerate(rows[1:], 1))]),
    "day first": lambda rows: text(changed(rows, day_first)),
    "spanish": lambda rows: text(
        translated(
            rows,
            male="H",
            female="M",
            diagnosis_date="Fecha de diagnóstico",
            **SPANISH,
            **{"0-49": "De 0 a 49 años", "70+": "70 y más"},
        ),
        ";",
    ),
    "catalan": lambda rows: text(translated(rows, male="Homes", female="Dones", **CATALAN, **{"70+": "70 anys o més"})),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "zip": lambda rows: zipped(text(rows)),
    "excel": workbook,
    "excel with titles and notes": lambda rows: workbook(rows, top=3, notes=True),
    "stata": stata,
}


def rates(work):
    return column(work.run().filter(pl.col("count") > 0), "asr", "sex", "site")


def saved(work, content):
    return work.file(content if isinstance(content, bytes) else content.encode())


@pytest.mark.parametrize("way", WAYS)
def test_every_ordinary_way_of_saving(work, way):
    work.load("cases", saved(work, WAYS[way](CASES)))
    work.load("population", saved(work, WAYS[way](PEOPLE)))
    rows = work.run(by="region,sex,site").filter(pl.col("count") > 0)
    assert column(rows, "asr", "sex", "site") == approx(RATES)
    assert set(rows["region"].str.to_lowercase()) == {"àvila"}


def test_a_regions_spellings_are_one(work):
    work.load("cases", saved(work, text(CASES)))
    work.load("population", saved(work, text(translated(PEOPLE, Àvila="AVILA"))))
    assert rates(work) == approx(RATES)


@pytest.mark.parametrize(
    "people",
    [
        "sex,year,0-49,50-69,70+,Total\nmale,2020,12000.5,4000,1250,17250.5\nfemale,2020,12000.5,4000,1250,17250.5",
        "sex,year,pop_0_49,pop_50_69,pop_70_plus\nmale,2020,12000.5,4000,1250\nfemale,2020,12000.5,4000,1250",
        "sex,age,2019,2020\n" + "".join(f"{s},{a},1,{n}\n" for _, s, a, _, n in PEOPLE[1:]),
        "year,age,Men,Women\n2020,0-49,12000.5,12000.5\n2020,50-69,4000,4000\n2020,70+,1250,1250",
        "age,Males 2020,Females 2020\n0-49,12000.5,12000.5\n50-69,4000,4000\n70+,1250,1250",
        ",2019,2020\n" + "".join(f"{s},,\n  0-49,1,12000.5\n  50-69,1,4000\n  70+,1,1250\n" for s in ("Men", "Women")),
        ",2019,,2020,\nage,Men,Women,Men,Women\n0-49,1,1,12000.5,12000.5\n50-69,1,1,4000,4000\n70+,1,1,1250,1250",
        text(PEOPLE) + "Total,,,,34501",
    ],
    ids=[
        "ages across",
        "ages in names",
        "years across",
        "sexes across",
        "two across",
        "indented",
        "two rows of headings",
        "total below",
    ],
)
def test_tables_laid_out_for_the_eye(work, people):
    work.load("cases", saved(work, text(CASES)))
    work.load("population", saved(work, people))
    assert rates(work) == approx(RATES)


def test_merged_cells_are_filled_when_asked(work):
    people = "sex,year,age,population\nmale,2020,0-49,12000.5\n,,50-69,4000\n,,70+,1250"
    with refused("line 3: sex is empty.*--fill-down"):
        work.load("population", people)
    assert work.load("population", people, fill_down=True).files["rows_kept"][0] == 3


def test_counts_and_population_in_one_file(work):
    rows = "sex,age,year,site,cases,deaths,population\n1,50-54,2000,C34,10,5,1000\n1,50-54,2000,C16,20,4,1000"
    work.load("cases", rows)
    work.load("deaths", rows)
    assert (work.one()["crude"], work.one(source="deaths")["crude"]) == (3000, 900)
    with refused("populations differ.*--map region="):
        work.load("cases", rows.replace("2000", "2001").replace("4,1000", "4,2000"))


@pytest.mark.parametrize(("heading", "total"), [("race", "All races"), ("stage", "Total"), ("grade", "Overall")])
def test_a_covariates_total_is_not_added_to_its_parts(work, heading, total):
    counts = f"{heading},count\nA,1\nB,2\n{total},3"
    work.load("cases", counts, set={"sex": 1, "age": "all", "year": 2000, "site": "C34"})
    assert work.one()["count"] == 3


def test_rows_of_other_measures_are_not_added_to_counts(work):
    table, cell = "measure,2018,2019\nNumber,10,12\nRate,50,60", {"sex": 1, "age": "all", "site": "C34"}
    with refused("some are 'rate'.*--keep"):
        work.load("cases", table, set=cell)
    work.load("cases", table, set=cell, keep="measure=Number")
    assert work.one()["count"] == 22


def test_a_total_of_the_sexes_below_their_sum_is_refused(work):
    with refused("sex 'both' is a total that is not the sum"):
        work.load("cases", "year,age,site,Males,Females,Persons\n2019,60-64,C18,10,20,3")


def test_the_dead_leave_on_their_date_of_death(work):
    cases = "status,Date of death,Last contact\ndead,2020-03-04,2019-12-01\nalive,,2022-12-01"
    work.load("cases", cases, set={"sex": 1, "age": 60, "year": 2019, "site": "C18"})
    assert work.stored("exit_date") == [(date(2020, 3, 4),), (date(2022, 12, 1),)]


def test_a_total_of_sites_beside_single_codes(work):
    work.load("cases", "site,count\nC19,1\nC20,2\nTotal,3", set={"sex": 1, "age": "all", "year": 2000})
    assert column(work.run(), "count", "site") == {"Rectum": 3}


def test_a_region_that_is_the_sum_of_the_others_is_not_added_to_them(work):
    rows = [
        (name, year, factor * (year - 1990))
        for name, factor in (("A", 1), ("B", 2), ("Land", 3))
        for year in range(2000, 2006)
    ]
    work.load(
        "cases",
        pl.DataFrame(rows, schema=["region", "year", "count"], orient="row"),
        set={"sex": 1, "age": "all", "site": "C34"},
    )
    assert work.one(years=2000)["count"] == 30


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
        (gzip.compress(text(CASES).encode())[:-12], "damaged or incomplete archive"),
        (workbook(CASES)[:500], "damaged"),
        (stata(CASES)[:300], "damaged Stata file"),
        (b"PAR1 and no more", "damaged or incomplete Parquet"),
        (text(CASES[:2]).encode() + text(CASES[2:]).encode("cp1252"), "line 3: this is not utf-8 text like the rest"),
        (text(CASES[1:]).encode(), "has no line of headings"),
        (text(CASES).replace("C50.4", "C50,4,x").encode(), "line 3: the row is longer than the headings"),
        (text(CASES).replace("female,71", '"female,71').encode(), "line 3"),
        (text(CASES).encode()[:-12], "line 4: the row is cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_without_showing_a_record(work, content, message):
    with refused(message) as refusal:
        work.load("cases", work.file(content))
    assert "2020-" not in str(refusal.value)
    assert not work.db.exists()


def test_lines_are_those_of_the_file_after_titles_blanks_and_line_breaks(work):
    cases = 'A title\n\nsex,age,year,site,remark\n1,50,2000,C34,"two\n\nmore lines"\n\n1,50,2000,C34,\nZ,50,2000,C34,'
    with refused("line 9: sex 'Z'"):
        work.load("cases", cases)


def test_several_tables_in_a_workbook_are_asked_for(work):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for year in ("2000", "2001"):
            sheet = book.add_worksheet(year)
            for number, row in enumerate([["sex", "age", "site"], [1, 50, "C34"]]):
                sheet.write_row(number, 0, row)
    with refused("several tables: 2000, 2001.*--sheet"):
        work.load("cases", work.file(file.getvalue()))
    work.load("cases", work.file(file.getvalue()), sheet="*", map={"year": "(sheet)"})
    assert work.run(by="year")["count"].to_list() == [1, 1]


def test_a_plugin_adds_a_reader_and_a_preset(work):
    work.file('set = { sex = "male", year = "2000" }\nmap = { site = "organ" }', "plugins/ours.toml")
    plugin = """
        from pathlib import Path
        import polars as pl
        from oncoreg import Reader, hookimpl

        @hookimpl
        def register_readers():
            def read(path):
                ages = [int(word) for word in path.read_text().split()[1:]]
                return pl.DataFrame({"age": ages, "organ": "C34"})
            return [Reader(lambda start: start.startswith(b"AGES"), read)]

        @hookimpl
        def register_presets():
            return [Path(__file__).with_name("ours.toml")]
    """
    work.file(plugin, "plugins/ours.py")
    work.command("load", "cases", work.file("AGES 50 61"), "--preset", "ours", "--plugins", "plugins")
    assert work.one()["count"] == 2


def test_a_dry_run_shows_and_changes_nothing_and_its_mapping_serves_next_year(work):
    first = work.file("Sexo;Edad;Fecha;Tumor\nH;52;25/04/2020;C341\nX;60;03/04/2020;C50\nM;60;03/04/2020;C50")
    flags = ["--map", "site=Tumor", "--map", "diagnosis_date=Fecha"]
    shown = work.command("load", "cases", first, *flags, "--dry-run", "--save-mapping", "ours.toml").stdout
    for expected in (
        "diagnosis_date  Fecha",
        "2020-04-25",
        "C34.1",
        "line 3: sex 'X' is not one of",
        "2 kept, 1 rejected",
    ):
        assert expected in shown
    assert not work.db.exists()
    work.load("cases", "Sexo;Edad;Fecha;Tumor\nH;52;03/04/2021;C341", preset="ours.toml")
    assert work.stored("diagnosis_date") == [(date(2021, 4, 3),)]


def test_a_dry_run_tells_of_an_overlap(work):
    work.load("cases", saved(work, text(CASES)))
    before = work.db.read_bytes()
    load = work.load("cases", saved(work, text(CASES[:2])), dry_run=True)
    assert "overlaps load 1" in load.refusals[0]
    assert work.db.read_bytes() == before
    assert oncoreg.loads(db=work.db).height == 1


def test_another_script_is_not_taken_for_windows_1252(work):
    cases = work.file(text(translated(CASES, Àvila="Москва")).encode("cp1251"))
    with refused("line 2: .*--encoding"):
        work.load("cases", cases)
    work.load("cases", cases, encoding="cp1251")
    assert work.run(by="region")["region"].to_list() == ["Москва"]


def test_a_covariate_is_one_whatever_the_case_of_its_heading(work):
    for year, heading in ((2000, "Hospital"), (2001, "HOSPITAL")):
        work.load("cases", f"sex,age,year,site,{heading}\n1,50,{year},C34,Sant\u00a0Joan ")
    assert column(work.run(by="hospital"), "count", "hospital") == {"Sant Joan": 2}


@pytest.mark.parametrize("last", ["Font Romeu,50-54,2,", "#2,50-54,2,", "(unknown),50-54,2,", "End,85 and over,2"])
def test_a_last_row_that_opens_like_a_note_is_still_data(work, last):
    work.load("cases", f"region,age,count,remark\nA,50-54,1,x\n{last}", set={"sex": 1, "year": 2000, "site": "C34"})
    assert work.one()["count"] == 3


@pytest.mark.parametrize("headings", ["0-4,05-Sep,10+", "0-4,5-84,85 and up!", "Infants,1-49,50+"])
def test_a_column_of_a_wide_table_is_never_lost(work, headings):
    with refused("gives no age, as those beside it do.*--ignore"):
        work.load("cases", f"sex,year,site,{headings}\n1,2000,C34,1,2,3")


def test_a_population_in_thousands(work):
    people = {"map": {"population": "People (thousands)"}, "set": {"sex": 1, "age": "all"}}
    with refused("--times 1000"):
        work.load("population", "year,People (thousands)\n2000,12.5", **people)
    work.load("population", "year,People (thousands)\n2000,12.5", times=1000, **people)
    assert work.stored("population", "population") == [(12_500,)]
