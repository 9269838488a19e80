"""Sessions, clinicians, follow-ups and courses in site files, events, lists and plan files."""

import json
import re
from pathlib import Path

import pytest

from adapters.errors import InputError
from adapters.events.waiting_list import parse_waiting_list
from adapters.events.waiting_list.survey import survey
from adapters.site.file import parse_site, read_site
from domain.model.events import CourseRequested, VisitRequested
from tests.documents import CASE, CLINIC, RECEIVED, cloud_event, parse_batch, visit

TEXT = (Path(__file__).parents[1] / "cases/reports/sessions.toml").read_text()
SITE = parse_site(TEXT)


def with_room(line):
    return TEXT.replace("[clinic.rooms]", f"[clinic.rooms]\n{line}")


def with_sessions(*sessions, more=""):
    tables = (
        f'{{ days = ["{d}"], start = "{a}", end = "{b}"{rest} }}' for d, a, b, rest in sessions
    )
    return with_room(f"x = {{ sessions = [{', '.join(tables)}]{more} }}")


def on_saturday(rest, more=""):
    return with_sessions(("sat", "09:00", "10:00", f", {rest}"), more=more)


def test_sessions_and_clinicians_are_read():
    text = TEXT.replace("grid_minutes = 5", 'displace = false\nreserve_for = ["urgent"]')
    clinic = parse_site(text).clinic

    assert (clinic.displace, clinic.reserve_for, clinic.grid_minutes) == (False, {"urgent"}, 1)
    assert [(s.minutes, s.clinician) for s in clinic.rooms["east"].sessions] == [
        (210, "S1"),
        (180, None),
    ]
    assert clinic.rooms["scanner"].sessions[0].minutes == 240
    assert clinic.staff == {"bones": ("S1", "S2"), "wounds": ("N1",), "scans": ()}


def test_sessions_may_touch():
    text = with_sessions(
        ("sun", "20:00", "08:30", ', clinician = "S1"'), ("sun", "00:00", "20:00", "")
    )
    assert len(parse_site(text).clinic.rooms["x"].sessions) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_sessions(("mon", "09:00", "12:00", ""), ("mon", "11:00", "13:00", "")),
            "x.sessions[2]: overlaps clinic.rooms.x.sessions[1] on mon; room 'x'",
        ),
        (
            with_sessions(("fri", "22:00", "02:00", ""), ("sat", "01:00", "05:00", "")),
            "x.sessions[2]: overlaps clinic.rooms.x.sessions[1] on sat",
        ),
        (
            with_sessions(("sun", "22:00", "09:00", ', clinician = "S1"')),
            "east.sessions[1]: overlaps clinic.rooms.x.sessions[1] on mon; clinician 'S1'",
        ),
        (with_sessions(("mon", "09:00", "09:00", "")), "x.sessions[1].end: must differ"),
        (on_saturday('clinician = "S3"'), "sessions[1].clinician: unknown clinician 'S3'"),
        (on_saturday('specialty = "bone"'), "sessions[1].specialty: unknown specialty 'bone'"),
        (on_saturday('specialty = "bones", clinician = "N1"'), "'N1' does not list the specialty"),
        (on_saturday('clinician = "N1"', ', specialties = ["bones"]'), "'N1' does not list any"),
        (
            on_saturday('specialty = "scans"', ', specialties = ["bones"]'),
            "is not among the room's",
        ),
        (on_saturday('specialty = "scans"', ', end = "12:00"'), "x: has both sessions and end"),
        (on_saturday('clinican = "S1"'), "did you mean 'clinician'"),
        (with_room('x = { days = ["mon"], start = "22:00", end = "02:00" }'), "need `sessions`"),
        (with_room('x = { days = ["mon"], start = "22:00" }'), "rooms.x: needs end"),
        (with_room("x.sessions = []"), "x.sessions: must not be empty"),
        (TEXT.replace('["wounds"]', '["wound"]'), "N1.specialties[1]: unknown specialty 'wound'"),
        (
            TEXT.replace("grid_minutes = 5", 'reserve_for = ["P1"]'),
            "reserve_for[1]: unknown priority",
        ),
        (TEXT.replace("grid_minutes = 5", "grid_minutes = 0"), "grid_minutes: must be at least 1"),
    ],
    ids=lambda value: value if len(value) < 200 else "",
)
def test_a_site_file_that_does_not_fit_together_says_where(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_site(text)


def asked(what="visit", **data):
    who = {"request": "v", "patient": "p", "priority": "routine"}
    return cloud_event(f"{what}.requested", who | {"specialty": "bones", "kind": "first"} | data)


def extra(**data):
    when = {"from": "2027-03-06T09:00", "to": "2027-03-06T12:00"}
    return cloud_event("session.added", {"change": "c", "room": "east"} | when | data)


def stopped(resource):
    data = {"change": "c", "resource": resource, "from": "2027-03-01", "capacity": 0}
    return cloud_event("capacity.changed", data)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (asked(clinician="S9"), "data.clinician: unknown clinician 'S9'"),
        (asked(clinician="N1"), "'N1' does not list the specialty 'bones'; expected S1, S2"),
        (asked(follows=" v"), "data.follows: names this very request"),
        (asked(gap_days=14), "data.gap_days: needs follows"),
        (asked(minutes=0), "data.minutes: must be at least 1"),
        (asked(count=4, every_days=7), "send it as wardplan.course.requested"),
        (asked("course"), "data.count: is required"),
        (asked("course", count=201), "data.count: must be at most 200"),
        (asked("course", count=2, every_days=93), "data.every_days: must be at most 92"),
        (asked("course", count=106, every_days=7), "last 735 days, over the limit of 731"),
        (asked("course", count=2, everyDays=7), "did you mean 'every_days'"),
        (
            cloud_event("visit.missed", {"request": "v", "number": 0}),
            "data.number: must be at least",
        ),
        (extra(room="north"), "data.room: unknown room 'north'"),
        (extra(to="2027-03-07T09:01"), "data.to: must be within 24 hours"),
        (extra(to="2027-03-06T08:00"), "data.to: must be after from"),
        (extra(specialty="wounds", clinician="S1"), "'S1' does not list the specialty 'wounds'"),
        (stopped("clinician:S9"), "data.resource: unknown clinician 'S9'"),
        (stopped("specialty:bone"), "did you mean 'bones'"),
    ],
)
def test_a_bad_event_says_why(event, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_batch(json.dumps(event).encode(), SITE, RECEIVED)


@pytest.mark.parametrize("key", ["clinician", "clinician_id"])
def test_at_a_site_with_no_clinicians_a_sender_may_still_name_its_own(key):
    (item,) = parse_batch(json.dumps(visit(**{key: "Dr X"})).encode(), read_site(CLINIC), RECEIVED)
    assert "Dr X" not in json.dumps(item.document)


def rows(*lines, site=SITE):
    return parse_waiting_list("\n".join(lines).encode(), site, RECEIVED)


HEADER = (
    "request,patient,priority,specialty,kind,Clinician,Minutes,Follows,Gap days,Count,Every days"
)


def test_a_row_with_a_count_is_a_course():
    found = rows(
        f"{HEADER},County",
        "a,p,routine,bones,first,second surgeon,45.0,,0,1,0,Kent",
        "b,p,routine,wounds,dressing,Any,N/A,a,14,6,7,Kent",
    )

    assert [item.event.fact for item in found.requests] == [
        VisitRequested("a", "p", "routine", "bones", "first", clinician="S2", minutes=45),
        CourseRequested(
            "b",
            "p",
            "routine",
            "wounds",
            "dressing",
            follows="a",
            gap_days=14,
            count=6,
            every_days=7,
        ),
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("N1,,,,,", "row 2: clinician: 'N1' does not list"),
        (",,,,,7", "row 2: count: is required, since every_days is given"),
        (",,,,2.5,", "row 2: count: must be a whole number"),
        (",,a,,,", "row 2: follows: names this very request"),
    ],
)
def test_a_bad_cell_is_named(cells, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rows(HEADER, f"a,p,routine,bones,first,{cells}")


def test_a_wards_list_may_have_such_columns_for_its_own_ends():
    lines = "patient,priority,services,Clinician,Count", "p,high,mri,Dr X,7"
    found = rows(*lines, site=read_site(CASE / "paper.toml"))
    assert found.notes == ["Columns not read: 'Clinician', 'Count'."]


def test_a_hospitals_own_headings_are_guessed():
    lines = "MRN,Urgency,Clinic,Appt type,Consultant,Duration (mins),Fractions\n"
    lines += "1,routine,bones,first,Mr S,20,5"
    found = survey(lines.encode(), SITE, {})

    guessed = [found.layout.columns[field] for field in ("clinician", "minutes", "count")]
    assert guessed == [["Consultant"], ["Duration (mins)"], ["Fractions"]]
    assert found.words["clinician"] == {"Mr S": None}
