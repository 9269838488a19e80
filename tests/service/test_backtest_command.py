import json
import re

import pytest

from service.cli import main
from tests.documents import CLINIC, admission, outage

SITE = """
id = "small"
timezone = "Europe/Madrid"
priorities = { high = 100, low = 1 }
[ward]
beds = 2
horizon_days = 7
blocks = [{ days = ["mon", "tue", "wed"], start = "08:00", end = "12:00" }]
[ward.services.mri]
capacity = 1
slots = { mon = ["09:00"], tue = ["09:00"], wed = ["09:00"] }
"""
SUNDAY = {"time": "2027-02-28T08:00:00+01:00"}
HISTORY = [admission("a") | SUNDAY, admission("b", priority="low", due="2027-03-02") | SUNDAY]


@pytest.fixture
def backtest(capsys, tmp_path):
    def run(*flags, events=None, site=SITE):
        (tmp_path / "site.toml").write_text(site)
        if events is not None:
            (tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
            flags = (*flags, tmp_path / "events.jsonl")
        with pytest.raises(SystemExit) as stop:
            main(["backtest", "--site", str(tmp_path / "site.toml"), *map(str, flags)])
        return stop.value.code, *capsys.readouterr()

    return run


def test_a_history_gives_both_planners_figures(backtest):
    code, out, _ = backtest("--json", "--events", events=HISTORY)
    report = json.loads(out)
    assert (code, report["first_day"], report["reserve"]) == (0, "2027-02-28", True)
    assert report["wardplan"]["waits"] == {  # it lets the one who is due go first
        "high": {"requests": 1, "mean": 2, "ninetieth": 2, "missed_due": 0},
        "low": {"requests": 1, "mean": 1, "ninetieth": 1, "missed_due": 0},
    }
    assert report["first_fit"]["waits"] == {
        "high": {"requests": 1, "mean": 1, "ninetieth": 1, "missed_due": 0},
        "low": {"requests": 1, "mean": 2, "ninetieth": 2, "missed_due": 1},
    }


def test_the_table_sets_them_side_by_side(backtest):
    code, out, _ = backtest("--events", events=HISTORY)
    rows = {
        cells[0]: cells[1:] for cells in (re.split(r" {2,}", s.strip()) for s in out.split("\n"))
    }
    assert code == 0
    assert rows["Admissions, had or booked"] == ["2", "2"]
    assert rows["Wait in days, low: 90th percentile"] == ["1.0", "2.0", "-50%"]
    assert rows["Missed due dates"] == ["0", "1", "-100%"]
    assert rows["Blocks in hospital, a patient"] == ["1.00", "1.00"]
    assert {"Occupancy", "Moves"} <= rows.keys()
    assert "p-secret" not in out


def test_made_up_weeks_copy_a_case_mix_and_repeat(backtest):
    flags = "--weeks", 2, "--load", 1, "--seed", 3, "--start", "2027-03-01", "--json", "--like"
    first, second = (json.loads(backtest(*flags, events=[admission()])[1]) for _ in range(2))
    assert first == second
    assert list(first["wardplan"]["waits"]) == ["high"]


def test_made_up_weeks_need_only_a_site(backtest):
    site = SITE.replace("beds = 2", "beds = 2\nreserve = false")
    report = json.loads(backtest("--weeks", 2, "--json", site=site)[1])
    assert report["reserve"] is False
    assert report["wardplan"]["admissions"] > 0


@pytest.mark.parametrize(
    ("flags", "given", "message"),
    [
        ("", {}, "either --events FILE or --weeks N"),
        ("--weeks 1 --events", {"events": HISTORY}, "either --events FILE or --weeks N"),
        ("--seed 0 --events", {"events": HISTORY}, "--seed: goes only with --weeks"),
        ("--weeks 1 --load 85", {}, "--load: must be above 0"),
        ("--weeks 1 --load nan", {}, "--load: must be above 0"),
        ("--weeks 1 --start soon", {}, "--start: 'soon' is not"),
        ("--weeks 1", {"site": CLINIC.read_text()}, "site.toml: has no [ward]"),
        ("--weeks 1", {"site": SITE.replace("beds = 2", "beds = 0")}, "no admission requests"),
        ("--weeks 1", {"site": SITE.replace("capacity = 1", "capacity = 0")}, "any capacity"),
        ("--weeks 104", {"site": re.sub(r"= [12]\n", "= 9000\n", SITE)}, "limit of 100,000"),
        ("--events", {"events": []}, "events.jsonl: has no admission requests"),
        ("--weeks 1 --like", {"events": [outage()]}, "events.jsonl: has no admission requests"),
        ("--events", {"events": [*HISTORY, admission("c")]}, "event 'c': time: is missing"),
        (
            "--events",
            {"events": [*HISTORY, admission("c") | {"time": "2020-01-01T08:00:00Z"}]},
            "runs from 2020-01-01 to 2027-02-28, longer than the limit",
        ),
    ],
)
def test_bad_input_is_refused_by_name(backtest, flags, given, message):
    code, out, err = backtest(*flags.split(), **given)
    assert (code, out) == (2, "")
    assert message in err
