"""What any release stored opens whole, and planning goes on from it."""

import json
from contextlib import closing
from datetime import datetime

import pytest

from adapters.database.connection import Database
from adapters.site.file import read_site
from tests.end_to_end.harness import Daemon, starts
from tests.end_to_end.stored_formats import (
    DATABASES,
    PRESENT_FORMAT,
    SAMPLES,
    answers,
    empty_database,
    load,
)
from tests.end_to_end.stored_story import NOW, SHEET, requested
from tests.service.desk import Desk, report, retraction


@pytest.fixture
def opened(request, tmp_path):
    """Gives the URL of a database that holds a sample."""
    return lambda sample: load(
        sample, empty_database(sample, tmp_path, lambda: request.getfixturevalue("postgres"))
    )


def without_additions(now, then):
    """A later release may add keys to an answer."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then.keys() & now.keys()}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now


def answers_of(sample):
    then = json.loads((sample / "answers.json").read_text())
    for request in then["/v1/requests"]["requests"]:
        # Since format 0006, the date that a priority gives lasts until its day ends.
        if sample.name < "0006" and request["due_at"] and not request["due"]:
            request["due_at"] = f"{request['due_at'][:10]}T23:59:59+00:00"
    return then


@pytest.mark.parametrize("kind", DATABASES)
def test_the_present_format_has_a_sample(kind):
    sample = SAMPLES / f"{PRESENT_FORMAT}-{kind}"
    assert sample.is_dir(), "run python -m tests.end_to_end.stored_formats"


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda sample: sample.name)
def test_a_stored_format_gives_the_answers_that_it_gave(tmp_path, sample, opened):
    then = answers_of(sample)

    with Daemon(tmp_path, site=sample / "site.toml", db=opened(sample), now=NOW) as daemon:
        assert without_additions(answers(daemon.start(), then), then) == then

        daemon.post(requested("admission", "new", services=["bloods"]) | {"id": "new"})
        after = starts(daemon.settled_plan())
        assert after == starts(then["/v1/plan"]) | {"new": after["new"]}
        changes = daemon.changes(then["/v1/changes"]["next"])
        assert [change["request"] for change in changes] == ["new"]


@pytest.fixture(params=DATABASES)
def upgraded(request, opened):
    """Written before past bookings and calls had tables."""
    sample = SAMPLES / f"0005-{request.param}"
    with closing(Database(opened(sample))) as database:
        yield Desk(database, read_site(sample / "site.toml"), datetime.fromisoformat(f"{NOW}:59Z"))


def anew(event):
    """The sample's events have taken the usual ids."""
    return event | {"source": "/after"}


LAST_WEEK = {
    "ran": "assumed",
    "back": "assumed",
    "row-done": "assumed",
    "row-done-night": "assumed",
    "lapsed": "assumed",
    "left": "left",
    "seen": "left",
    "absent": "missed",
}


def test_an_upgrade_recovers_past_bookings_and_late_reports_correct_them(upgraded):
    week = "2027-02-22", "2027-03-01"
    recovered = upgraded.bookings(*week)
    assert upgraded.statuses(*week) == sorted(LAST_WEEK.items())
    (left,) = (each for each in recovered if each["request"] == "left")
    assert (left["end"], len(left["tests"])) == ("2027-02-22T10:30:00+00:00", 1)
    upgraded.plan()
    assert upgraded.statuses(*week) == sorted(LAST_WEEK.items())

    upgraded.plan(late := anew(report("admission.missed", "ran", "mon-1 13:00")))
    assert upgraded.statuses(*week) == sorted((LAST_WEEK | {"ran": "missed"}).items())
    assert "ran" not in upgraded.plan(anew(retraction(late))).bookings
    assert upgraded.statuses(*week) == sorted(LAST_WEEK.items())


def test_calls_and_ticks_survive_an_upgrade_and_are_pruned_as_before(upgraded):
    calls = upgraded.get("/calls?all=true")
    assert ("told", "unbooked") in [(call["request"], call["kind"]) for call in calls["calls"]]
    upgraded.plan()
    assert upgraded.is_asleep("told")
    assert upgraded.get("/calls?all=true") == calls

    upgraded.plan(now="mon+20")
    upgraded.prune("mon+19")
    assert upgraded.get("/calls?all=true") == {"calls": [], "patients": {}}


def test_patients_from_before_an_upgrade_can_be_found_and_erased(upgraded):
    def found(text):
        return [each["patient"] for each in upgraded.get(f"/patients?q={text}")["patients"]]

    assert (found("P-BAC"), found("erased")) == (["p-back"], [])
    upgraded.erase("p-back")
    assert found("back") == []
    assert "back" not in upgraded.plan().bookings


def test_the_same_sheet_revives_nothing_after_an_upgrade(upgraded):
    summary = upgraded.ask("POST", "/imports", content=SHEET).json()

    assert [row["status"] for row in summary["requests"]] == ["unchanged"] * 4
    assert "Amended" not in str(summary["notes"])
    (waiting,) = (r for r in upgraded.get("/requests")["requests"] if r["request"] == "row-waits")
    assert waiting["due"] == "2027-03-28T00:00:00+00:00"

    with_nights = SHEET.replace(b"28,\n", b"28,1\n")
    summary = upgraded.ask("POST", "/imports", content=with_nights).json()
    assert [row["status"] for row in summary["requests"]] == [*["unchanged"] * 3, "amended"]
