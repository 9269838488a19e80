import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import select

from adapters.database.event_log import EventLog
from adapters.database.outcome_log import OutcomeLog
from adapters.database.plan_store import PlanStore, StalePlanError
from adapters.database.tables import EventRow
from adapters.parsing.fields import MAX_NAME_LENGTH
from adapters.site.file import read_site
from domain.model.events import VisitCompleted, VisitMissed, VisitRequested
from domain.model.plan import Plan
from tests.documents import CLINIC, parse_batch, visit
from tests.end_to_end.harness import CASES, cloud_event

SITE = replace(read_site(CASES / "paper.toml"), clinic=read_site(CLINIC).clinic)
NOW = datetime(2027, 3, 10, tzinfo=UTC)
EMPTY_PLAN = Plan(SITE.id, NOW, ward=None)


@pytest.fixture
def store(database):
    return PlanStore(database, SITE, "digest")


def append(database, *events, site=SITE.id):
    batch = parse_batch(json.dumps(events).encode(), SITE, NOW)
    return EventLog(database, site).append(batch, NOW)


def requested(request):
    data = {"request": request, "patient": "p", "priority": "low", "services": ["lab"]}
    return cloud_event("admission.requested", **data)


def outage(change, **until):
    data = {"change": change, "resource": "beds", "from": "2027-03-01", "capacity": 0}
    return cloud_event("capacity.changed", **data, **until)


def test_migrations_build_exactly_the_models(database):
    with database.reading() as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, EventRow.metadata) == []


def test_commits_reach_the_disk_before_they_return(database):
    query, durable = (
        ("PRAGMA synchronous", 2) if database.file else ("SHOW synchronous_commit", "on")
    )
    with database.writing() as session:
        assert session.connection().exec_driver_sql(query).scalar() == durable


def test_a_reader_sees_one_moment(database, store):
    with database.reading() as session:
        before = session.exec(select(EventRow.id)).all()
        append(database, requested("a"))
        assert session.exec(select(EventRow.id)).all() == before == []


def test_the_longest_names_fit_the_indexes(database, store):
    draw = random.Random(1)

    def name():
        return "".join(chr(draw.randrange(0x20000, 0x2A000)) for _ in range(MAX_NAME_LENGTH))

    event = requested(name()) | {"id": name(), "source": name()}
    assert len(append(database, event, site=name())) == 1


def test_sites_in_one_database_keep_their_own_plans(database, store):
    other = PlanStore(database, replace(SITE, id="elsewhere"), "digest")
    append(database, requested("a"))
    append(database, requested("a"), requested("b"), site="elsewhere")
    store.publish(store.snapshot(), replace(EMPTY_PLAN, finished={"a": NOW}), [], "events")

    assert (store.head().version, store.head().pending) == (1, 0)
    assert (other.head().version, other.head().pending) == (0, 2)
    assert list(other.snapshot().state.requests) == ["a", "b"]
    assert other.snapshot().promises.finished == {}


def test_source_and_id_identify_an_event_within_a_site(database, store):
    event = requested("a")
    assert len(append(database, event, event, event | {"source": "/other"})) == 2
    assert append(database, event) == []
    assert len(append(database, event, requested("b"), site="elsewhere")) == 2
    assert store.head().pending == 2
    assert list(store.snapshot().state.requests) == ["a"]


def test_concurrent_overlapping_batches_are_numbered_without_gaps(database):
    events = [requested(f"r{number}") for number in range(1200)]
    batches = [events[start : start + 700] for start in range(0, 1200, 150)]
    with ThreadPoolExecutor(4) as pool:
        stored = sum(pool.map(lambda batch: len(append(database, *batch)), batches))
    with database.reading() as session:
        assert sorted(session.exec(select(EventRow.sequence))) == list(range(1, 1201))
    assert stored == 1200


def test_subjects_that_are_over_leave_the_snapshot_and_wake_with_their_past(database, store):
    append(database, requested("waiting"), requested("finished"), requested("cancelled"))
    append(database, cloud_event("request.cancelled", request="cancelled"))
    append(database, outage("expired", to="2027-03-02"), outage("open"), outage("restored"))
    append(database, cloud_event("capacity.restored", change="restored"))
    finished = {"finished": NOW + timedelta(hours=1)}

    store.publish(store.snapshot(), Plan(SITE.id, NOW, None, finished=finished), [], "events")
    store.publish(store.snapshot(), EMPTY_PLAN, [], "daily")
    assert set(store.snapshot().state.histories) == {"request:waiting", "change:open"}

    append(database, cloud_event("request.pinned", request="finished"))
    woken = store.snapshot()
    assert woken.promises.finished == finished
    assert len(woken.state.histories["request:finished"]) == 2


def test_urgent_requests_stay_in_the_snapshot_while_they_predict_others(database, store):
    urgent = requested("urgent")
    urgent["data"]["priority"] = "high"
    append(database, urgent, requested("routine"))
    append(database, *(cloud_event("request.cancelled", request=r) for r in ("urgent", "routine")))

    store.publish(store.snapshot(), replace(EMPTY_PLAN, now=NOW + timedelta(weeks=4)), [], "daily")
    assert set(store.snapshot().state.histories) == {"request:urgent"}
    store.publish(store.snapshot(), replace(EMPTY_PLAN, now=NOW + timedelta(weeks=6)), [], "daily")
    assert not store.snapshot().state.histories


def test_the_next_replan_knows_which_acceptances_were_answered(store):
    answered = {"a": ("/test", "1")}
    store.publish(store.snapshot(), replace(EMPTY_PLAN, answered=answered), [], "events")
    assert store.snapshot().promises.answered == answered


def test_a_completed_visit_goes_dormant_and_outcomes_stay_for_tuning(database, store):
    append(database, visit("seen"), visit("absent"), visit("waiting"))
    seen = cloud_event("visit.completed", request="seen", minutes=12.5, arrived=NOW.isoformat())
    append(database, seen, cloud_event("visit.missed", request="absent"))
    append(database, cloud_event("visit.missed", request="waiting"), site="elsewhere")
    store.publish(store.snapshot(), EMPTY_PLAN, [], "events")

    assert set(store.snapshot().state.histories) == {"request:absent", "request:waiting"}
    assert [event.fact for event in OutcomeLog(database, SITE.id).recent().events()] == [
        VisitRequested("seen", "p-seen", "high", "cardiology", "first"),
        VisitRequested("absent", "p-absent", "high", "cardiology", "first"),
        VisitCompleted("seen", 12.5, NOW),
        VisitMissed("absent"),
    ]
    latest = OutcomeLog(database, SITE.id).recent(limit=1).events()
    assert {event.fact.request for event in latest} == {"absent"}


def test_an_event_that_arrives_during_a_solve_stays_pending_and_live(database, store):
    append(database, cloud_event("request.cancelled", request="a"))
    basis = store.snapshot()
    append(database, requested("a"))
    store.publish(basis, EMPTY_PLAN, [], "events")

    assert store.head().pending == 1
    assert list(store.snapshot().state.requests) == ["a"]


def test_a_plan_made_from_an_outdated_snapshot_is_refused(store):
    basis = store.snapshot()
    store.publish(basis, EMPTY_PLAN, [], "startup")
    with pytest.raises(StalePlanError):
        store.publish(basis, EMPTY_PLAN, [], "startup")
    assert store.head().version == 1
