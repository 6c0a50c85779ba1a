"""Layouts of which there is no real sample, written here from their descriptions."""

from datetime import date

from pytest import approx

from helpers import column

SART = "Sex;age.group;year;group;cases;population\n" + "".join(
    f"2;{group};{year};{site};{cases * group};{1000 * group}\n"
    for year in (1997, 2002)
    for site, cases in (("Bufeta de l'orina", 1), ("Esòfag", 2))
    for group in (1, 2, 3)
)


def test_the_six_files_of_sart(work):
    groups = work.file("ged;ged.min;ged.max\n1;0;29\n2;30;59\n3;60;NA")
    sart = {"preset": "sart", "age_table": str(groups)}
    work.load("deaths", work.file(SART.encode("cp1252")), set={"region": "Here"}, **sart)
    work.load("deaths", SART.replace(";1000\n", ";500\n"), set={"region": "Reference"}, **sart)
    work.load("standard", "age.group;W\n1;0.5\n2;0.3\n3;0.2", name="W", **sart)
    target = "sex;age.group;year;population\n2;1;2010;7\n2;2;2010;8\n2;3;2010;9"
    work.load("population", target, set={"region": "Here"}, forecast=True, **sart)

    rates = work.run(source="deaths", regions="Here", standard="W")
    assert column(rates, "asr", "site") == approx({"Bufeta de l'orina": 100, "Esòfag": 200})
    assert rates["person_years"][0] == 12_000
    assert work.one("simr", source="deaths", regions="Here", reference_regions="Reference")["expected"] == approx(42)
    written = work.command(
        "run", "rates", "--source=deaths", "--regions=Here", "--by=sex,year,site,age", "--format=sart"
    )
    assert sorted(written.stdout.splitlines()) == sorted(SART.replace("Sex", "sex").splitlines())


def test_canreg5(work):
    export = """
        RegNo,RecS,FamN,Sex,Age,BirthD,InciD,Top,Mor,Beh,Bas,I10,DLC,Stat,TumourID
        20150001,1,Surname,2,64,19509999,20150399,504,8500,3,8,C504,20160102,2,2015000101
        20150002,2,Surname,1,70,19450101,20150601,619,8140,3,7,C61,20150601,1,2015000201
        20150003,1,Surname,9,999,99999999,20150601,019,8070,3,7,,20150601,9,2015000301
    """
    work.load("cases", export, preset="canreg5")
    assert work.stored("patient, sex, age_from, site, basis, status, diagnosis_precision, covariates") == [
        ("20150001", "female", 64, "C50.4", "7", "dead", "month", None),
        ("20150003", "unknown", None, "C01", "7", None, None, None),
    ]


def test_encr(work):
    export = """
        PAT;MoB;YoB;Age;Sex;Geo_code;TUM;MoI;YoI;BoD;Topo;Morpho;Beh;Vit_stat;MoF;YoF
        A1;99;1950;64;3;ES51;1;3;2015;7;C187;8140;3;2;12;2016
        A1;99;1950;65;3;ES51;2;99;2016;7;C619;8140;3;2;99;9999
    """
    work.load("cases", export, preset="encr")
    assert work.stored("id, region, sex, site, diagnosis_date, birth_precision, exit_date") == [
        ("A1-1", "ES51", "other", "C18.7", date(2015, 3, 16), "year", date(2016, 12, 16)),
        ("A1-2", "ES51", "other", "C61", date(2016, 7, 1), "year", None),
    ]


def test_nordcan(work):
    cases = """
        pat,tum,sex,date_of_birth,date_of_incidence,flag_doi,topo,morpho,beh,bod,vit_sta,end_of_followup,region
        1,1,1,1930-01-01,2020-06-15,1,619,8140,3,7,3,2021-01-01,21
    """
    work.load("cases", cases, preset="nordcan")
    people = "year,sex,region,agegroup,pop_midyear,pop_endofyear\n2020,1,21,18,300,1\n2020,1,21,21,100,1"
    work.load("population", people, preset="nordcan")
    deaths = "year,sex,region,agegroup,icd_code,icd_version,cancer_death_count\n2020,1,21,21,C619,10,2"
    work.load("deaths", deaths, preset="nordcan")
    assert work.stored("status, diagnosis_precision") == [("lost", "year")]
    options = {"by": "age", "standard": "europe2013"}
    assert column(work.run(**options), "crude", "age") == {"85-89": 0, "90+": 1000}
    assert column(work.run(source="deaths", **options), "crude", "age") == {"85-89": 0, "90+": 2000}


def test_naaccr_as_csv(work):
    export = """
        patientIdNumber,tumorRecordNumber,sex,dateOfBirth,dateOfDiagnosis,primarySite,histologicTypeIcdO3,behaviorCodeIcdO3,diagnosticConfirmation,typeOfReportingSource,vitalStatus,causeOfDeath
        01,01,1,195003,2015,C341,8000,3,9,7,0,C349
        02,01,2,19500304,20150601,C504,8500,3,1,1,1,0000
    """
    work.load("cases", export, preset="naaccr")
    assert work.stored("basis, status, cause") == [("0", "dead", "cancer"), ("7", "alive", None)]
