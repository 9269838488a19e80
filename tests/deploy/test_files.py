"""The deploy files agree with the product and with each other."""

import os
import re
import shlex
import tomllib
from unittest import mock

import pytest
from typer.main import get_command

from service.cli import app
from tests.deploy.files import DEPLOY, ROOT, read_yaml
from tests.servers.prometheus import promtool

PAGES = [ROOT / "docs" / "deploy.md", ROOT / "docs" / "runbook.md"]
FILES = [path for path in sorted(DEPLOY.rglob("*")) if path.is_file() and path.name != ".env"]
TEXT = "\n".join(path.read_text() for path in FILES + PAGES)
COMMANDS = get_command(app).commands
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
UNIT = (DEPLOY / "systemd" / "wardplan.service").read_text()
SERVICES = read_yaml("compose.yaml")["services"]
POD = read_yaml("kubernetes/deployment.yaml")["spec"]["template"]["spec"]


def test_every_variable_is_one_that_the_daemon_reads():
    of_flags = {flag.envvar for flag in COMMANDS["serve"].params}
    source = (ROOT / "service" / "cli" / "serve.py").read_text()
    of_secrets = set(re.findall(r'getenv\("(\w+)"', source))
    used = set(re.findall(r"WARDPLAN_\w+", TEXT))
    assert "WARDPLAN_TOKENS" in used
    assert used <= of_flags | of_secrets


def test_every_command_and_flag_exists():
    calls = re.findall(r"(?:bin/|`)wardplan ([^`\n]+)", TEXT)
    assert "serve" in calls
    for command, *words in map(shlex.split, calls):
        flags = {name for flag in COMMANDS[command].params for name in flag.opts}
        assert {word for word in words if word.startswith("--")} <= flags


def test_compose_has_no_default_secret_and_listens_only_on_loopback():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|TOKEN", name):
                assert re.fullmatch(r"((\w+:\w+:)?\$\{\w+:\?[^}]+\},?)+", value)


def test_compose_mounts_what_exists_and_prometheus_scrapes_every_replica():
    mounts = [mount for service in SERVICES.values() for mount in service["volumes"]]
    paths = re.findall(r"\.\.?/[^:}]+", " ".join(mounts))
    assert paths
    assert [path for path in paths if not (DEPLOY / path).exists()] == []
    [job] = read_yaml("prometheus/prometheus.yaml")["scrape_configs"]
    replicas = [f"{name}:8080" for name, service in SERVICES.items() if "build" in service]
    assert job["static_configs"][0]["targets"] == replicas


def test_the_mllp_port_is_exposed_but_nothing_listens_until_asked():
    [container] = POD["containers"]
    assert re.search(r"^EXPOSE .*\b2575$", DOCKERFILE, re.MULTILINE)
    assert "127.0.0.1:2575:2575" in SERVICES["wardplan-a"]["ports"]
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    served = read_yaml("kubernetes/service.yaml")["spec"]["ports"]
    assert {port["port"]: ports[port["targetPort"]] for port in served} == {8080: 8080, 2575: 2575}

    assert not re.search(r"^[^#\n]*WARDPLAN_MLLP", DOCKERFILE + UNIT + str(POD), re.MULTILINE)
    assert all(volume["secret"]["optional"] for volume in POD["volumes"] if "secret" in volume)
    unset = {
        name: re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)
        for name, value in SERVICES["wardplan-a"]["environment"].items()
    }
    serve = COMMANDS["serve"]
    with mock.patch.dict(os.environ, unset):
        flags = serve.make_context("serve", ["--site", "site.toml"]).params
    assert (flags["mllp"], flags["mllp_unprotected"], flags["hl7_out"]) == (None, False, None)


def test_the_unit_hides_homes_in_the_way_that_libpq_takes_for_having_no_certificate():
    assert re.findall(r"^ProtectHome=(.+)", UNIT, re.MULTILINE) == ["tmpfs"]


def test_the_manual_gives_the_pods_own_memory_figures():
    resources = POD["containers"][0]["resources"]
    section = PAGES[0].read_text().partition("### Running out of memory")[2].partition("\n#")[0]
    stated = re.findall(r"(\d+) GiB", section)
    assert [f"{each}Gi" for each in stated] == [
        resources[bound]["memory"] for bound in ("requests", "limits")
    ]


def test_promtool_accepts_the_configuration():
    promtool("check", "config", "--syntax-only", DEPLOY / "prometheus" / "prometheus.yaml")


def test_the_image_is_built_from_every_package_and_tagged_with_the_version():
    kept = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]) <= set(kept)
    [image] = read_yaml("kubernetes/kustomization.yaml")["images"]
    assert image["newTag"] == PROJECT["project"]["version"]


def test_the_pod_runs_as_the_images_user_who_is_not_root():
    [user] = re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)
    assert POD["securityContext"]["runAsUser"] == int(user) > 0


def test_the_image_runs_code_for_the_processor_that_it_was_compiled_for():
    [built] = re.findall(
        r"^RUN (NUMBA_CPU_NAME=\w+) \S+/wardplan compile$", DOCKERFILE, re.MULTILINE
    )
    assert built in DOCKERFILE[DOCKERFILE.index("\nENV ") :]


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "MPLCONFIGDIR"])
def test_caches_are_writable_where_the_rest_is_read_only(variable):
    [folder] = re.findall(rf"{variable}=(/\w+)/", DOCKERFILE)
    mounts = POD["containers"][0]["volumeMounts"]
    assert folder in [mount["mountPath"] for mount in mounts if not mount.get("readOnly")]
    assert folder in SERVICES["wardplan-a"]["tmpfs"]
    [cache] = re.findall(r"^CacheDirectory=(.+)", UNIT, re.MULTILINE)
    assert f"Environment={variable}=/var/cache/{cache}/" in UNIT
