"""Retention and erasure, on both databases."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from sqlmodel import select

from adapters.database import erasure, retention
from adapters.database.erasure import Erasure
from adapters.database.event_log import EventLog
from adapters.database.failed_solve_store import FailedSolveStore
from adapters.database.outbox import Outlet
from adapters.database.plan_store import PlanStore, StalePlanError
from adapters.database.retention import Retention
from adapters.database.tables import ChangeRow, EventRow, PlanRow, SiteRow
from adapters.plans.failed_solves import FailedSolve
from adapters.site.file import read_site
from domain.changes.comparing import changes_between
from domain.model.situation import Settings, Situation
from domain.replan import replan
from tests.documents import CLINIC, parse_batch, visit
from tests.end_to_end.harness import cloud_event

SITE = read_site(CLINIC)
MONDAY = datetime(2027, 3, 1, tzinfo=UTC)
LATER = MONDAY + timedelta(days=100)


class Hospital:
    """The daemon's steps, one at a time."""

    def __init__(self, database):
        self.database = database
        self.store = PlanStore(database, SITE, "digest")

    def send(self, *events, now=MONDAY):
        batch = parse_batch(json.dumps(events).encode(), SITE, now)
        return len(EventLog(self.database, SITE.id).append(batch, now))

    def solve(self, now=MONDAY):
        basis = self.store.snapshot()
        situation = Situation(SITE, basis.state, basis.promises, now)
        plan = replan(situation, Settings())
        return basis, plan, changes_between(situation, plan), "events"

    def plan(self, now=MONDAY):
        solved = self.solve(now)
        self.store.publish(*solved)
        return solved[1]

    def prune(self, before, *outlets):
        return list(Retention(self.database, SITE.id, outlets).prune(before))

    def erase(self, patient):
        return Erasure(self.database, SITE, patient).run(MONDAY)

    def stored(self, *tables):
        with self.database.reading() as session:
            tables = tables or (EventRow, PlanRow, ChangeRow)
            return "".join(text for t in tables for text in session.exec(select(t.document)))

    def changed(self):
        return [change["request"] for change in self.store.changes(0, 100)]


@pytest.fixture
def hospital(database, monkeypatch):
    monkeypatch.setattr(retention, "ROWS_PER_TRANSACTION", 2)
    monkeypatch.setattr(erasure, "PLANS_PER_TRANSACTION", 2)
    return Hospital(database)


def cancelled(request):
    return cloud_event("request.cancelled", request=request)


def test_pruning_takes_the_finished_and_leaves_the_live(hospital):
    over = [visit(name) for name in "abc"]
    hospital.send(*over, visit("waits", not_before="2028-01-03"))
    hospital.plan()
    hospital.send(cancelled("a"))  # b and c just run their course
    for days in (1, 60, 61, 100):
        hospital.plan(MONDAY + timedelta(days=days))
    before = hospital.store.snapshot()

    transactions = hospital.prune(LATER + timedelta(days=1))

    assert max(count for _, count in transactions) == 2
    assert not any(f'"p-{name}"' in hospital.stored() for name in "abc")
    assert hospital.store.snapshot() == before
    assert list(before.state.requests) == ["waits"]
    assert hospital.send(*over, now=LATER) == 0
    assert hospital.store.head().pending == 0


def test_pruning_leaves_what_is_recent_or_not_yet_planned(hospital):
    hospital.send(visit("a"))
    hospital.plan()
    hospital.send(cancelled("a"), now=MONDAY + timedelta(hours=1))
    hospital.plan(MONDAY + timedelta(hours=1))
    stored = hospital.stored()
    hospital.prune(MONDAY)
    assert hospital.stored() == stored

    hospital.send(visit("a") | {"id": "again"}, now=MONDAY + timedelta(hours=2))
    stored = hospital.stored(EventRow, ChangeRow)
    hospital.prune(LATER)
    assert hospital.stored(EventRow, ChangeRow) == stored


def test_a_change_is_kept_until_it_is_relayed(hospital):
    hospital.send(visit("a"))
    hospital.plan()
    hospital.send(cancelled("a"))
    hospital.plan()
    for relayed, left in enumerate([["a", "a"], ["a"], []]):
        with hospital.database.writing() as session:
            session.get_one(SiteRow, SITE.id).relayed_change = relayed
        hospital.prune(LATER, Outlet.KAFKA)
        assert hospital.changed() == left


def test_only_the_latest_failed_solve_is_kept_and_not_for_ever(hospital):
    store = FailedSolveStore(hospital.database, SITE.id)
    for text in ("first", "second"):
        store.keep(FailedSolve({"site.toml": text}, {}), MONDAY)
    hospital.prune(MONDAY)
    assert store.latest().files == {"site.toml": "second"}
    hospital.prune(LATER)
    assert store.latest() is None


@pytest.mark.parametrize("patient", ["secret", 'secret "Zoë" 100%_\\'])
def test_erasure_ends_the_bookings_of_that_patient_alone(hospital, patient):
    theirs = [visit(name, patient=patient) for name in ("past", "booked")]
    hospital.send(*theirs, visit("other", patient=f"{patient}2"))
    hospital.plan()
    hospital.send(cancelled("past"))
    for _ in range(4):
        before = hospital.plan()

    erased = hospital.erase(patient)

    assert (erased.requests, erased.plans, erased.lookalikes) == (2, 5, 0)
    assert hospital.send(*theirs) == 0
    assert hospital.plan().bookings == {"other": before.bookings["other"]}
    last = hospital.store.changes(0, 100)[-1]
    assert (last["request"], last["after"]) == ("booked", None)
    assert "secret" not in hospital.stored().replace(json.dumps(f"{patient}2"), "")
    assert hospital.erase(patient).requests == 0


@pytest.mark.parametrize("has_plan", [False, True])
def test_a_running_solve_cannot_bring_the_id_back(hospital, has_plan):
    if has_plan:
        hospital.plan()
    hospital.send(visit("a", patient="secret"), visit("b"))
    running = hospital.solve()
    hospital.erase("secret")
    with pytest.raises(StalePlanError):
        hospital.store.publish(*running)
    assert list(hospital.plan().bookings) == ["b"]
    assert "secret" not in hospital.stored()


def test_a_request_corrected_to_another_patient_keeps_its_booking(hospital):
    hospital.send(visit("a", patient="secret"))
    start = hospital.plan().bookings["a"].start
    hospital.send(visit("a", patient="right") | {"id": "correction"})
    hospital.erase("secret")
    booking = hospital.plan().bookings["a"]
    assert (booking.patient, booking.start) == ("right", start)
    assert "secret" not in hospital.stored()


def test_erasure_counts_the_ids_that_were_built_from_the_patients(hospital):
    hospital.send(visit("x", patient="secret") | {"id": "secret-1"})
    assert hospital.erase("secret").lookalikes == 1
