"""Outcomes and notes of calls, undoing them, and paging the list, on both databases."""

import pytest

from adapters.database import call_store
from tests.builders import at
from tests.service.desk import READER, Desk, closure, referral, report


@pytest.fixture
def desk(database):
    """One patient, whose booking is call 1."""
    desk = Desk(database)
    desk.plan(referral())
    return desk


def undo(desk, attempt, sequence=1):
    return desk.ask("DELETE", f"/calls/{sequence}/attempts/{attempt}").raise_for_status().json()


def progress(desk):
    return [(c["attempts"], c["outcome"], c["note"]) for c in desk.get("/calls")["calls"]]


def metric(desk, series):
    lines = desk.metrics.series.render().decode().splitlines()
    [value] = (line.split()[-1] for line in lines if line.startswith(f"wardplan_{series} "))
    return float(value)


@pytest.mark.parametrize("outcome", ["confirmed", "message"])
def test_a_call_stays_open_until_the_patient_is_reached(desk, outcome):
    desk.record_call(1, outcome="no-answer", note="Rang out")
    desk.record_call(1, outcome="no-answer", told=True)
    desk.record_call(1, note="Try after five\r\n<b>=1+1</b>")
    assert progress(desk) == [(2, "no-answer", "Try after five\n<b>=1+1</b>")]
    assert metric(desk, "calls_open") == 1

    desk.now = at("sun-1 17:30")
    answer = desk.record_call(1, outcome=outcome)

    tick = {"at": "2027-02-28T17:30:00+01:00", "by": "front-desk"}
    assert (answer["told"], answer["attempts"]) == (tick, 3)
    assert answer["log"][-1] == {"attempt": 4, **tick, "outcome": outcome, "note": None}
    assert progress(desk) == []
    assert desk.get("/calls?all=true")["calls"][0]["log"] == answer["log"]
    assert metric(desk, "calls_open") == 0
    counted = (f'call_attempts_total{{outcome="{each}"}}' for each in ("no-answer", outcome))
    assert [metric(desk, series) for series in counted] == [2, 1]


@pytest.mark.parametrize("is_over", [False, True])
def test_undoing_an_attempt_opens_the_call_again_and_deletes_its_note(desk, is_over):
    if is_over:
        desk.plan(now="mon+1")
        assert desk.is_asleep("v")
    desk.record_call(1, outcome="no-answer")
    slip = desk.record_call(1, outcome="confirmed", note="Meant for another patient")["attempt"]
    assert metric(desk, "calls_open") == 0

    assert undo(desk, slip) == undo(desk, slip)

    assert progress(desk) == [(1, "no-answer", None)]
    assert metric(desk, "calls_open") == 1
    assert "another patient" not in str(desk.get("/requests/v/history"))


@pytest.mark.parametrize("first", [{"told": True}, {"outcome": "message"}])
def test_undoing_an_attempt_leaves_a_tick_that_it_did_not_make(desk, first):
    told = desk.record_call(1, **first)["told"]
    desk.now = at("sun-1 17:30")
    second = desk.record_call(1, outcome="confirmed")["attempt"]

    assert undo(desk, second)["told"] == told


def test_undoing_after_the_tick_was_taken_back_leaves_a_later_tick(desk):
    first = desk.record_call(1, outcome="confirmed")["attempt"]
    desk.record_call(1, told=False)
    desk.record_call(1, told=True)

    assert undo(desk, first)["told"]


def test_attempts_follow_a_move_and_start_afresh_once_the_patient_was_told(desk):
    desk.record_call(1, outcome="no-answer", note="Rang out")
    desk.plan(closure(to="2027-03-02"))
    assert progress(desk) == [(1, "no-answer", "Rang out")]

    desk.record_call(2, outcome="confirmed")
    desk.plan(closure(to="2027-03-03"))
    assert progress(desk) == [(0, None, None)]


def test_notes_on_one_patient_are_not_shown_for_the_next(desk):
    desk.record_call(1, outcome="no-answer", note="About the first patient")
    desk.plan(referral(patient="another"))
    assert progress(desk) == [(0, None, None)]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "told"),
        ({"note": " "}, "told"),
        ({"outcome": "busy"}, "no-answer"),
        ({"outcome": "message", "notes": "x"}, "did you mean 'note'"),
        ({"note": "x" * 4001}, "4,000"),
        ({"note": "a\0b"}, "U+0000"),
    ],
)
def test_a_bad_report_is_refused_and_logs_nothing(desk, body, words):
    answer = desk.ask("PUT", "/calls/1", body=body)
    assert answer.status_code == 400
    assert words in answer.json()["detail"]
    assert progress(desk) == [(0, None, None)]


def test_only_a_writer_logs_or_undoes_and_only_what_exists(desk, monkeypatch):
    monkeypatch.setattr(call_store, "MAX_ATTEMPTS", 1)
    desk.record_call(1, outcome="no-answer")
    refused = [
        desk.ask("DELETE", "/calls/1/attempts/1", READER),
        desk.ask("DELETE", "/calls/1/attempts/2"),
        desk.ask("DELETE", "/calls/9/attempts/1"),
        desk.ask("PUT", "/calls/9", body={"outcome": "message"}),
        desk.ask("PUT", "/calls/1", body={"outcome": "no-answer"}),
    ]
    assert [answer.status_code for answer in refused] == [403, 404, 404, 404, 413]
    assert progress(desk) == [(1, "no-answer", None)]
    assert desk.record_call(1, told=True)["told"]


def test_pages_cover_the_list_with_what_is_due_first(desk):
    desk.plan(*(referral(f"day-{day}", not_before=f"2027-03-0{day}") for day in (4, 2, 3)))

    pages = [desk.get(f"/calls?limit=3&offset={offset}") for offset in (0, 3, 6)]

    assert [[call["request"] for call in page["calls"]] for page in pages] == [
        ["v", "day-2", "day-3"],
        ["day-4"],
        [],
    ]
    assert [page["total"] for page in pages] == [4, 4, 4]
    assert list(pages[1]["patients"]) == ["p-day-4"]
    assert desk.ask("GET", "/calls?limit=0").status_code == 400


def test_the_history_says_who_called_who_undid_it_and_who_chose_a_date(desk):
    desk.now = at("sun-1 13:00")
    desk.record_call(1, outcome="no-answer", note="Rang out")
    slip = desk.record_call(1, outcome="confirmed")["attempt"]
    desk.now = at("sun-1 14:00")
    undo(desk, slip)
    desk.plan(report("request.booked", "v", start="2027-03-03T09:00"), now="sun-1 15:00")

    history = desk.get("/requests/v/history")["history"]

    assert [(e["at"][11:16], e["entry"], e["by"]) for e in history] == [
        ("12:00", "event", "front-desk"),
        ("12:00", "change", "wardplan"),
        ("13:00", "call", "front-desk"),
        ("13:00", "call", "front-desk"),
        ("15:00", "event", "front-desk"),
        ("15:00", "change", "wardplan"),
    ]
    assert [(e["outcome"], e["note"], e["undone"]) for e in history[2:4]] == [
        ("no-answer", "Rang out", None),
        ("confirmed", None, {"at": "2027-02-28T14:00:00+01:00", "by": "front-desk"}),
    ]
    assert history[-1]["cause"]["id"] == history[-2]["id"]
