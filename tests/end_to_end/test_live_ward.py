from datetime import timedelta

from benchmarks import live_ward
from tests.builders import MONDAY, ZONE

SITE = """
id = "live"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = { high = 100 }
[ward]
beds = 3
[[ward.blocks]]
days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
start = "00:00"
end = "24:00"
"""


def test_a_daemon_keeps_everyone_whose_stay_was_misjudged(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE)
    stays = [
        live_ward.Stay(f"r{n}", f"p{n}", "high", MONDAY + timedelta(day), nights)
        for n, (day, nights) in enumerate([(0, 3), (0, 3), (0, 1), (1, 2)])
    ]
    by_time, _ = live_ward.reports(stays, seed=1)
    seen = live_ward.run(tmp_path, site, ZONE, by_time)
    assert (seen["left"], seen["overstaying"] > 0) == (4, True)
    assert [seen[fault] for fault in live_ward.FAULTS] == [0] * len(live_ward.FAULTS)
