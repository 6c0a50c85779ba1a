import pickle

import polars as pl
import pytest

from oncoreg import (
    Count,
    Table,
    caution,
    decode_notes,
    encode_notes,
    join_notes,
    listed,
    message,
    mistake,
    plural,
    quoted_notes,
    reason,
    row_notes,
    without_notes,
)

NOBODY = reason("nobody", "Nobody aged {ages}").about("rate")
FEW = caution("few", "Few cases").with_advice(message("Pool some --years"))


def table_of(rows):
    return Table("t", "T", rows, [Count("count")])


def test_a_message_is_its_english_and_keeps_its_values():
    text = message("{count:,} cases in {region}", count=1234, region="{count}")
    assert text == "1,234 cases in {count}"
    assert (text.template, text.values) == ("{count:,} cases in {region}", {"count": 1234, "region": "{count}"})


def test_a_quoted_note_can_lose_its_capital():
    assert message("Ages 85+: {cause:small}", cause=FEW) == "Ages 85+: few cases. Pool some --years"


def test_the_number_chooses_the_form():
    assert [plural("{n:g} year", "{n:g} years", n=n) for n in (0, 1, 1.0, 1.5)] == [
        "0 years",
        "1 year",
        "1 year",
        "1.5 years",
    ]


def test_a_long_list_is_cut_short():
    assert listed(["Lip, mouth", "Lung", "Skin"], most=2) == "Lip, mouth; Lung and 1 more"


def test_notes_and_errors_reach_another_process_whole():
    note, error = pickle.loads(pickle.dumps((FEW, mistake("no-file", "No {file}.", file="a").in_option("age_table"))))
    assert (note, note.code, note.statement) == ("Few cases. Pool some --years", "few", "Few cases")
    assert (str(error), error.code, error.option) == ("--age-table: No a.", "no-file", "age_table")
    assert error.message.values["cause"].values == {"file": "a"}


def test_a_table_has_the_english_and_knows_the_notes_behind_it():
    rows = pl.DataFrame({"count": [1, 20, 30], "ages": ['0. "4"\n', "5-9", None]})
    few = pl.when(pl.col("count") < 5).then(row_notes(FEW))
    table = table_of(rows.with_columns(row_notes(row_notes(NOBODY, ages="ages"), few, few)))
    assert table.rows.columns == ["count", "note"]
    assert table.rows["note"].to_list() == [
        'Nobody aged 0. "4"\n. Few cases. Pool some --years',
        "Nobody aged 5-9",
        None,
    ]
    found = [
        [(note.code, note.weight, note.columns) for note in table.notes_behind(text)] for text in table.rows["note"]
    ]
    assert found == [[("nobody", "reason", ("rate",)), ("few", "caution", ())], [("nobody", "reason", ("rate",))], []]


def test_a_note_is_removed_by_its_code_and_quoted_as_data():
    rows = pl.DataFrame({"cell": [encode_notes([FEW, NOBODY.filled(ages="85+")]), encode_notes([FEW]), None]})
    rows = rows.with_columns(kept=without_notes("cell", "few"))
    quoting = row_notes(caution("of-reference", "In the reference: {notes}"), notes=quoted_notes("kept"))
    assert [decode_notes(cell) for cell in rows.select(quoting)["row_notes"]] == [
        ["In the reference: Nobody aged 85+"],
        [],
        [],
    ]


def test_what_a_plugin_does_to_the_text_of_a_note_stands():
    rows = pl.DataFrame({"count": [1, 2, 3], "note": str(FEW), "data_notes": encode_notes([FEW])})
    mine = pl.when(pl.col("count") == 2).then(pl.lit("Mine"))
    table = table_of(rows.with_columns(note=pl.when(pl.col("count") < 3).then(join_notes("note", mine))))
    assert table.rows["note"].to_list() == [FEW, f"{FEW}. Mine", None]
    assert [[note.code for note in table.notes_behind(text)] for text in table.rows["note"]] == [
        ["few"],
        ["plain-text"],
        [],
    ]


def test_plain_text_among_notes_is_a_fault():
    with pytest.raises(ValueError, match="plain text among a row's notes"):
        table_of(pl.DataFrame({"count": [1], "row_notes": ["Few cases"]}))
