"""Turns the text in `raw` into rows of a kind. DuckDB does that, by joining each text to its meaning."""

from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.storing import rejected_rows
from oncoreg.loading.storing.meanings import parse_fields
from oncoreg.loading.storing.stored_columns import stored_columns
from oncoreg.loading.values.parsers import KEPT_AS_WRITTEN
from oncoreg.messages import Note, caution, detail
from oncoreg.store import Store

# A column is of everybody's exit if it dates so many of the living, and so many for each of them that it does not.
_FEWEST_LIVING_WITH_DATE = 10
_WITH_DATE_FOR_EACH_WITHOUT = 9


def insert_rows(store: Store, file: InputFile, sheet: Sheet, covariates: dict[str, int]) -> None:
    """Writes the rows that can be read to the file's destination, and the others to `rejected`."""
    store.run("create_incoming", table=file.kind.table)
    store.run("reject_dropped", load=file.load_id, file=file.id)
    columns, joins = _parsed_columns(store, file, sheet)
    if covariates:
        values = ", ".join(f"filled(c{index})" for index in covariates.values())
        columns["covariates"] = f"map($covariates, [{values}])"
    store.run(
        "insert_parsed",
        table=file.destination,
        given=_select_list(columns),
        joins="\n".join(joins),
        stored=_select_list(stored_columns(file, list(columns))),
        covariates=list(covariates),
        name=file.name,
        load=file.load_id,
        file=file.id,
    )
    if "death_date" in file.layout.fields:
        file.notes.append(_settle_dates_of_death(store, file))
    rejected_rows.reject_contradictions(store, file)
    rejected_rows.excuse_totals(store, file)


def _parsed_columns(store: Store, file: InputFile, sheet: Sheet) -> tuple[dict[str, str], list[str]]:
    """The SQL of each column that parsing gives, and of the joins that they need."""
    layout = file.layout
    as_written = [field for field in layout.fields if field in KEPT_AS_WRITTEN and field not in file.mapping.code]
    to_parse = [field for field in (*layout.fields, *layout.constants) if field not in as_written]
    columns = {field: f"filled({layout.text(field)})" for field in as_written}
    joins = []
    for meanings in parse_fields(store, file, sheet, to_parse):
        if meanings.change_nothing:
            columns |= {column: layout.text(column) for column in meanings.stored_columns}
            continue
        table = f"meanings_{meanings.name}"
        with store.seeing(meanings=meanings.rows):
            store.run("keep_meanings", field_table=table)
        joins.append(f"JOIN {table} ON {meanings.matching(table, layout)}")
        columns |= {column: f"{table}.{column}" for column in meanings.stored_columns}
    return columns, joins


def _select_list(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} AS {name}" for name, sql in columns.items())


def _settle_dates_of_death(store: Store, file: InputFile) -> Note:
    """A column that has a date for nearly all of the living too is that of their exit, whatever it is called."""
    heading = file.layout.sources["death_date"]
    with_date, without_date = store.rows("count_overruled", table=file.destination, file=file.id)[0]
    if with_date < _FEWEST_LIVING_WITH_DATE or with_date <= _WITH_DATE_FOR_EACH_WITHOUT * without_date:
        return detail("dates-of-death", "Whoever has a date in '{heading}' died on that day.", heading=heading)
    store.run("restore_status", table=file.destination, file=file.id)
    return caution(
        "dates-of-death-taken-as-exit",
        "The living have a date in '{heading}' too, so it was taken as everybody's date of exit.",
        heading=heading,
    )
