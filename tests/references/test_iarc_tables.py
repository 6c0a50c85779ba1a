"""Our rules for ICD-O-3 against IARC's tables, which are read in place."""

import polars as pl
import pytest

from evidence import Source
from oncoreg.registry.dimensions.tumour_sites import SEPARATOR, TumourCatalogue
from oncoreg.vocabulary.icd import normal_code, parse_codes
from oncoreg.vocabulary.icdo import as_icd10
from oncoreg.vocabulary.primaries import histology_groups
from oncoreg.vocabulary.schemes import built_in_scheme

IARC = Source("IARC's tables, on the cases of the R package Rcan")


@pytest.fixture(scope="module")
def tables(shared):
    return shared / "data" / "reference-tables"


@pytest.fixture(scope="module")
def tumours(shared):
    cases = pl.read_csv(shared / "data" / "rcan-cases" / "cases.csv", infer_schema=False)
    return cases.group_by("site", "histo", "beh", "sex", pl.col("age").cast(int) < 15).len().sort(pl.all())


class IarcConversion:
    def __init__(self, folder):
        def lines(name):
            return (folder / f"O3_10{name}.txt").read_text().splitlines()

        self.by_topography = {line[:3]: line[3:] for line in lines("T")}
        self.by_morphology = {line[:5]: line[5:] for line in lines("M")}
        self.lists = {8: lines("r8"), 9: lines("r9")}

    def __call__(self, topography, morphology, sex):
        if morphology not in self.by_morphology:
            return None
        entry = self.by_morphology[morphology]
        rule = int(entry[0]) if entry[0].isdigit() else ord(entry[0]) - ord("D")
        code = entry[1:5] if rule == 7 else f":{rule}"
        if rule in self.lists:
            for line in self.lists[rule][int(entry[1:5]) - 1 :]:
                if line.startswith("aos.") or all(a in (b, "-") for a, b in zip(line[1:4], topography, strict=True)):
                    code = line[8:12] if rule == 9 and sex == "2" else line[4:8]
                    break
        if code.startswith(":"):
            code = self.by_topography[topography][4 * int(code[1]) - 4 :][:4]
        return normal_code(code.strip())


def group_of(code):
    return next((site.site for site in built_in_scheme("ci5") if parse_codes(code or "") in site.codes), None)


def test_malignant_tumours_fall_in_iarcs_site_groups(tables, tumours):
    iarc = IarcConversion(tables / "iarc")
    malignant, differing = tumours.filter(beh="3"), []
    for site, morphology, _, sex, _, count in malignant.rows():
        ours, theirs = as_icd10(normal_code(site), int(morphology), "3"), iarc(site[1:], morphology + "3", sex)
        if group_of(ours) is None or group_of(ours) != group_of(theirs):
            differing += [(site, morphology, ours, theirs)] * count
    every = malignant["len"].sum()
    assert len(differing) <= 0.005 * every, set(differing)
    same = f"{every - len(differing):,} of {every:,} malignant tumours in the same site of ci5"
    IARC.found("load", "ICD-O-3 as ICD-10", same, "[Sites](sites.md#from-icd-o-3) lists the rest" * bool(differing))


def test_childhood_groups_are_iarcs(tables, tumours):
    (_, *firsts), (_, *lasts), *rows = (
        [cell.strip() for cell in line.split("\t")]
        for line in (tables / "iarc/ICCC-Table.txt").read_text().splitlines()
    )
    table = {row[0]: row[1:] for row in rows if row}
    names = list(dict.fromkeys(site.site for site in built_in_scheme("iccc3")))
    differing = []
    for site, morphology, _, _, is_child, count in tumours.filter(beh="3").rows():
        place = next(i for i, (first, last) in enumerate(zip(firsts, lasts, strict=True)) if first <= site[1:] <= last)
        theirs = int(table[morphology][place] or 0) // 1000 if morphology in table else 0
        key = SEPARATOR.join([as_icd10(normal_code(site), int(morphology), "3"), normal_code(site), morphology, "3"])
        (ours,) = TumourCatalogue([key], built_in_scheme("iccc3")).occurring
        if names.index(ours.name) + 1 != theirs:
            differing += [(site, morphology, ours.name.split()[0], theirs, is_child)] * count
    assert not [tumour for tumour in differing if tumour[-1] and tumour[-2]]
    assert len(differing) <= 0.005 * tumours["len"].sum()
    classed = sum(bool(tumour[-2]) for tumour in differing)
    figures = f"{classed} differ. {len(differing) - classed} more get a group, which its table leaves out"
    IARC.found("load", "The groups of ICCC-3", figures)


def test_histology_groups_are_iarcs(tables):
    theirs = {}
    for group, _, first, last in pl.read_csv(tables / "multiple_primary_morphology_groups.csv").rows():
        theirs = dict.fromkeys(range(first, last + 1), group) | theirs
    ours = histology_groups()
    assert {code: ours[code - 8000] for code in theirs} == theirs
