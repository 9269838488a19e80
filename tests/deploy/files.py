"""The files under deploy/, as the tests read them."""

import json
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
RULES = DEPLOY / "prometheus" / "alerts.yaml"


def read_yaml(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def alerts():
    return {rule["alert"]: rule for group in read_yaml(RULES)["groups"] for rule in group["rules"]}


def dashboard_queries(site):
    panels = json.loads((DEPLOY / "grafana" / "dashboard.json").read_text())["panels"]
    targets = [target for panel in panels for target in panel.get("targets", [])]
    return [target["expr"].replace("$site", site) for target in targets]
