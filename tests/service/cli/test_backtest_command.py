import json
import re

import pytest

from service.cli import main
from tests.documents import CLINIC, admission, cloud_event, outage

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
ALWAYS_OPEN = """
id = "always"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = { high = 100, low = 1 }
due_days = { high = 0 }
[ward]
beds = 2
horizon_days = 7
max_stay_days = 60
[[ward.blocks]]
days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
start = "00:00"
end = "24:00"
"""
SUNDAY = {"time": "2027-02-28T08:00:00+01:00"}
HISTORY = [admission("a") | SUNDAY, admission("b", priority="low", due="2027-03-01") | SUNDAY]


@pytest.fixture
def backtest(capsys, tmp_path):
    def run(*flags, events=None, rows=None, site=SITE):
        (tmp_path / "site.toml").write_text(site)
        if events is not None:
            (tmp_path / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
            flags = (*flags, tmp_path / "events.jsonl")
        if rows is not None:
            (tmp_path / "list.csv").write_text("\n".join(rows))
            flags = (*flags, tmp_path / "list.csv")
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


def test_made_up_weeks_fill_a_ward_with_no_services_to_their_load(backtest):
    site = ALWAYS_OPEN.replace("beds = 2", "beds = 10\nreserve = false")
    flags = "--weeks", 8, "--load", 0.5, "--start", "2027-03-01", "--json"
    figures = json.loads(backtest(*flags, site=site)[1])["first_fit"]
    assert 0.35 < figures["occupancy"] < 0.55  # it starts empty, and some are deferred


@pytest.fixture
def booked(backtest, tmp_path):
    """The figures, and each stay's first day and the day on which it ends."""

    def run(*flags, **given):
        path = tmp_path / "bookings.json"
        flags = "--json", "--bookings", path, *flags, "--events"
        code, out, err = backtest(*flags, site=ALWAYS_OPEN, **given)
        assert code == 0, err
        stays = json.loads(path.read_text())["bookings"]
        days = {stay["request"]: (stay["start"][5:10], stay["end"][5:10]) for stay in stays}
        return json.loads(out)["wardplan"], days

    return run


COLUMNS = "request,patient,priority,listed,nights,admitted"


def test_a_list_is_admitted_on_its_listed_days_for_its_nights(booked):
    rows = [
        COLUMNS,
        "long,p1,high,2027-03-01,40",
        "b,p2,high,1 Mar 2027,1",
        "c,p3,high,2027-03-04,2",
    ]
    figures, days = booked(rows=rows)
    assert days == {"long": ("03-01", "04-11"), "b": ("03-01", "03-03"), "c": ("03-04", "03-07")}
    assert figures["waits"]["high"] == {"requests": 3, "mean": 0, "ninetieth": 0, "missed_due": 0}
    assert figures["blocks_a_patient"] == round((41 + 2 + 3) / 3, 4)
    assert figures["occupancy"] == (4 + 2 + 1) / 8


def test_a_list_says_who_was_in_a_bed_on_the_first_day(booked):
    rows = [
        COLUMNS,
        "gone,p0,low,2027-02-01,2,2027-02-03",
        "in1,p1,low,2027-02-01,5,2027-02-26",
        "in2,p2,low,2027-02-27,9,2027-02-27",
        "waiting,p3,low,2027-02-20,1,2027-03-20",
        "new,p4,low,2027-03-02,1,2027-03-02",
    ]
    figures, days = booked("--start", "2027-03-01", rows=rows)
    assert days == {
        "in1": ("02-26", "03-04"),
        "in2": ("02-27", "03-09"),
        "waiting": ("03-04", "03-06"),
        "new": ("03-06", "03-08"),
    }
    waits = figures["waits"]["low"]
    assert (waits["requests"], waits["mean"], figures["occupancy"]) == (2, (12 + 4) / 2, 1)


def test_events_need_no_time_if_listed_and_may_be_retracted(booked):
    events = [admission(name, services=[], nights=1, listed="2027-03-01") for name in "ab"]
    events.append(cloud_event("event.retracted", {"event_source": "/test", "event_id": "a"}))
    assert booked(events=events)[1] == {"b": ("03-01", "03-03")}


def test_bookings_never_overwrite_the_history(backtest, tmp_path):
    code, _, err = backtest("--bookings", tmp_path / "events.jsonl", "--events", events=HISTORY)
    assert (code, "--bookings: would overwrite" in err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "given", "message"),
    [
        ("", {}, "either --events FILE or --weeks N"),
        ("--weeks 1 --events", {"events": HISTORY}, "either --events FILE or --weeks N"),
        ("--seed 0 --events", {"events": HISTORY}, "--seed: goes only with --weeks"),
        ("--weeks 1 --load 85", {}, "--load: must be above 0"),
        ("--weeks 1 --load nan", {}, "--load: must be above 0"),
        ("--weeks 1 --start soon", {}, "--start: 'soon' is not"),
        ("--weeks 1", {"site": SITE.replace("beds = 2", "beds = 0")}, "would make no requests"),
        ("--weeks 1", {"site": SITE.replace("capacity = 1", "capacity = 0")}, "any capacity"),
        ("--weeks 104", {"site": re.sub(r"= [12]\n", "= 9000\n", SITE)}, "limit of 100,000"),
        ("--weeks 1 --bookings no/such.json", {}, "--bookings: must name a file in a folder"),
        ("--start 2027-04-01 --events", {"events": HISTORY}, "ends on 2027-02-28, before"),
        ("--events", {"rows": [COLUMNS, "a,p,low,,1"]}, "list.csv: row 2: listed: is missing"),
        ("--events", {"rows": [COLUMNS, "a,p,low,2027-03-01"]}, "row 2: nights: is required"),
        ("--events", {"rows": [COLUMNS, "a,p,low,2027-03-01,1,yes"]}, "row 2: admitted: 'yes'"),
        ("--events", {"events": []}, "events.jsonl: has no requests"),
        ("--weeks 1 --like", {"events": [outage()]}, "events.jsonl: has no requests"),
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


def test_a_clinics_history_gives_each_visit_of_a_course(backtest, tmp_path):
    asked = {"priority": "low", "specialty": "cardiology", "kind": "return"}
    course = {"request": "c", "patient": "p", "count": 3, "every_days": 7} | asked
    events = [cloud_event("course.requested", course) | SUNDAY]
    flags = "--json", "--bookings", tmp_path / "out.json", "--events"
    code, out, _ = backtest(*flags, events=events, site=CLINIC.read_text())
    report, visits = json.loads(out), json.loads((tmp_path / "out.json").read_text())["bookings"]
    assert code == 0
    assert [report[who]["clinic"]["visits"] for who in ("wardplan", "first_fit")] == [3, 3]
    assert [(visit["number"], visit["start"][5:10]) for visit in visits] == [
        (1, "03-01"),
        (2, "03-08"),
        (3, "03-15"),
    ]


def test_a_clinic_gets_made_up_weeks_and_a_table_of_its_own(backtest):
    flags = "--weeks", "1", "--load", "0.2", "--start", "2027-03-01"
    code, out, _ = backtest(*flags, site=CLINIC.read_text())
    assert code == 0
    assert re.search(r"Visits, had or booked +(\d+) +\1\b", out)
    assert "Occupancy" not in out
