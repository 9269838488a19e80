"""Prometheus, set up as deploy/ has it, watches a daemon that has tokens, Kafka and HL7."""

import re
import secrets

from tests.deploy.files import ROOT, RULES, alerts, dashboard_queries, read_yaml
from tests.end_to_end.harness import Daemon, wait_until
from tests.servers.broker import Broker
from tests.servers.idle_receiver import hl7_flags
from tests.servers.programs import program
from tests.servers.prometheus import Prometheus, promtool

SITE = "riverside"


def compose_tokens(**values):
    environment = read_yaml("compose.yaml")["services"]["wardplan-a"]["environment"]
    return re.sub(r"\$\{(\w+).*?\}", lambda found: values[found[1]], environment["WARDPLAN_TOKENS"])


def scraping(daemon, token_file):
    config = read_yaml("prometheus/prometheus.yaml")
    [job] = config["scrape_configs"]
    job["authorization"]["credentials_file"] = str(token_file)
    job["static_configs"][0]["targets"] = [daemon.url.removeprefix("http://")]
    often = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    return config | {"global": often, "rule_files": [str(RULES)]}


def test_prometheus_finds_all_that_the_dashboard_and_rules_use(tmp_path):
    program("prometheus")
    read, write = secrets.token_hex(32), secrets.token_hex(32)
    (tmp_path / "token").write_text(read)
    env = {"WARDPLAN_TOKENS": compose_tokens(READ_TOKEN=read, WRITE_TOKEN=write)}
    site = ROOT / "service" / "demo" / "site.toml"

    with (
        Broker() as broker,
        hl7_flags() as hl7,
        Daemon(tmp_path, env, site=site, kafka=broker.address, **hl7) as daemon,
    ):
        daemon.start().http.headers["Authorization"] = f"Bearer {write}"
        with Prometheus(tmp_path, scraping(daemon, tmp_path / "token")) as prometheus:
            daemon.settled_plan()
            promtool("check", "metrics", stdin=daemon.http.get("/metrics").raise_for_status().text)
            daemon.wait_for(lambda: prometheus.query("wardplan_plan_version > 0"))

            queries = dashboard_queries(SITE)
            expressions = " ".join([*queries, *(rule["expr"] for rule in alerts().values())])
            used = set(re.findall(r"wardplan_\w+", expressions))
            assert {"wardplan_kafka_up", "wardplan_ward_occupancy_ratio"} <= used
            assert {name for name in used if not prometheus.query(name)} == set()

            # Rates need two scrapes, and a panel that hides zeros would show nothing.
            for query in queries:
                wait_until(lambda query=query: prometheus.query(query.removesuffix("> 0")), 20)

            assert daemon.http.post("/v1/events", json={"not": "an event"}).is_client_error
            firing = daemon.wait_for(lambda: prometheus.query('ALERTS{alertstate="firing"}'))
            found = [(alert["metric"]["alertname"], alert["metric"]["site"]) for alert in firing]
            assert found == [("WardplanEventsRejected", SITE)]
            [group] = prometheus.api("rules")["groups"]
            assert {rule["health"] for rule in group["rules"]} == {"ok"}
