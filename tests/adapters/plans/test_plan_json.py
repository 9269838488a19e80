import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from adapters.errors import InputError
from adapters.plans.plan_json import change_from_json, change_to_json, plan_from_json, plan_to_json
from adapters.plans.promises_file import read_promises
from adapters.site.file import read_site
from domain.model.change import Change, ChangeKind
from domain.model.events import Unmatched
from domain.model.plan import (
    UNNUMBERED,
    Admission,
    BegunRoom,
    BookedTest,
    BookingStatus,
    ClinicPlan,
    PastBooking,
    Place,
    Plan,
    Remark,
    Rule,
    Status,
    UndoneTest,
    Visit,
    WardPlan,
)
from domain.model.site import Capacity, Objective, PlaceKind
from tests.documents import CASE, RECEIVED

SITE = read_site(CASE / "paper.toml")
START, END = datetime(2027, 3, 1, 11, tzinfo=UTC), datetime(2027, 3, 1, 21, tzinfo=UTC)
STAY = Admission("a", "p", Place(PlaceKind.BED, 2), START, END, (BookedTest(START, "lab"),), True)
VISIT = Visit("v", "q", "A", START, END, "urology", "first")
PLAN = Plan(
    SITE.id,
    RECEIVED,
    WardPlan((STAY,), Status.FEASIBLE, Objective.BALANCED, Capacity.FIRM, 1 / 3, 2, 0.5, 0.01),
    unplaced=(Remark("b", Rule.CAPACITY, "No bed"),),
    flags=(Remark("a", Rule.PIN, "Moved"),),
    overdue=("b",),
    finished={"c": RECEIVED},
    clinic=ClinicPlan((VISIT,), Status.FEASIBLE, 0.25, (BegunRoom("A", START.date(), "urology"),)),
)


def test_a_plan_comes_back_exactly(tmp_path):
    document = plan_to_json(PLAN, SITE.zone)
    assert document["ward"]["admissions"][0]["start"] == "2027-03-01T08:00:00-03:00"
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(document))
    assert plan_from_json(json.loads(path.read_text())) == PLAN
    assert read_promises(path, SITE) == PLAN.promises


def test_what_reports_left_in_a_plan_comes_back_exactly(tmp_path):
    undone = (UndoneTest("mri", START, END), UndoneTest("lab", END, None))
    stay = replace(STAY, arrived=START, booked_start=START, needed_until=END, undone=undone)
    unplanned = replace(stay, request="b", patient="", place=Place(PlaceKind.BED, UNNUMBERED))
    plan = replace(
        PLAN,
        ward=replace(PLAN.ward, admissions=(stay,)),
        past={
            "b": PastBooking(unplanned, BookingStatus.LEFT, END, END),
            "v": PastBooking(replace(VISIT, patient=""), BookingStatus.ASSUMED, END),
        },
        unmatched=(Unmatched(("/desk", "1"), None, START, "Why"),),
    )
    (path := tmp_path / "plan.json").write_text(json.dumps(plan_to_json(plan, SITE.zone)))

    assert plan_from_json(json.loads(path.read_text())) == plan
    assert read_promises(path, SITE) == plan.promises


SPAN = {"request": "a", "start": "2027-03-01T08:00", "end": "2027-03-01T12:00"}
PAST = {**SPAN, "place": "bed-1", "status": "left", "released_at": "2027-03-02"}


@pytest.mark.parametrize(
    ("past", "stay", "field"),
    [
        ([PAST | {"status": "gone"}], {}, "past[1].status"),
        ([PAST | {"place": "sofa"}], {}, "past[1].place"),
        ([PAST | {"room": "A", "released_at": None}], {}, "past[1].released_at"),
        (["a"], {}, "past[1]"),
        ([PAST, PAST], {}, "past"),
        ([], {"arrived": "early"}, "ward.admissions[1].arrived"),
        ([], {"needed_until": "2027-02-01"}, "ward.admissions[1].needed_until"),
        ([], {"undone": [{"service": "mri"}]}, "ward.admissions[1].undone[1].reported_at"),
    ],
)
def test_a_bad_report_in_a_previous_plan_is_named_once(tmp_path, past, stay, field):
    ward = {"admissions": [{**SPAN, "place": "bed-1", **stay}]}
    path = tmp_path / "plan.json"
    path.write_text(json.dumps({"now": "2027-03-01", "ward": ward, "past": past}))

    with pytest.raises(InputError) as refusal:
        read_promises(path, SITE)
    assert [problem.field for problem in refusal.value.problems] == [field]


def test_a_part_that_the_site_lacks_is_null():
    document = plan_to_json(Plan(SITE.id, RECEIVED, None), SITE.zone)
    assert (document["ward"], document["clinic"]) == (None, None)


def test_a_promised_visit_needs_only_its_request_room_and_start(tmp_path):
    visits = [{"request": "v", "room": "A", "start": "2027-03-01T08:00"}]
    path = tmp_path / "plan.json"
    path.write_text(json.dumps({"now": "2027-03-01", "ward": None, "clinic": {"visits": visits}}))
    assert read_promises(path, SITE).bookings == {"v": Visit("v", "", "A", START, START, "", "")}


@pytest.mark.parametrize("booking", [STAY, VISIT])
def test_a_change_comes_back_exactly(booking):
    change = Change("a", "p", ChangeKind.UNBOOKED, booking, None, "No bed", ("/source", "7"), True)
    assert change_from_json(json.loads(json.dumps(change_to_json(change, SITE.zone)))) == change


def test_promises_need_only_now_and_the_bookings():
    bookings = read_promises(CASE / "paper-promised.json", SITE).bookings
    assert (len(bookings), bookings["r11"].start, bookings["r11"].patient) == (22, START, "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"armchair-1"', '"sofa"', r"ward.admissions\[1\].place: 'sofa' is not a place"),
        ("01T12:30", "01T07:30", r"ward.admissions\[1\].end: must be after start"),
        ('"r05"', '"r11"', "books the request 'r11' twice"),
        ('"regional"', '"other"', "site: is 'other', but the site file is for 'regional'"),
        ('"now"', '"then"', "now: is required"),
    ],
)
def test_a_bad_previous_plan_is_refused(tmp_path, old, new, message):
    path = tmp_path / "plan.json"
    path.write_text((CASE / "paper-promised.json").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_promises(path, SITE)
