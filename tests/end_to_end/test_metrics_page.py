"""The page of metrics lists what a daemon with everything turned on serves."""

import re
from pathlib import Path

from tests.end_to_end.harness import Daemon
from tests.servers.broker import Broker
from tests.servers.idle_receiver import hl7_flags

ROOT = Path(__file__).parents[2]


def test_every_metric_is_documented(tmp_path):
    site = ROOT / "service" / "demo" / "site.toml"
    with (
        Broker() as broker,
        hl7_flags() as hl7,
        Daemon(tmp_path, site=site, kafka=broker.address, **hl7) as daemon,
    ):
        served = set(re.findall(r"# TYPE (\w+)", daemon.start().http.get("/metrics").text))
    documented = set(re.findall(r"`(wardplan_\w+)`", (ROOT / "docs" / "metrics.md").read_text()))
    assert {name for name in served if not name.startswith("wardplan_process_")} == documented
