"""Erasure and retention leave nothing of a patient in the database's own files."""

import random
import re

import psycopg
import pytest

from adapters.database import retention
from adapters.database.backup import wipe_free_space
from tests.service.desk import (
    Desk,
    absence,
    admission,
    details,
    merge,
    referral,
    report,
    retraction,
)

IDS = ("gone-first", "gone-second", "gone-last")
DETAILS = {
    "name": "Zoë Hushname",
    "phone": "555 0100 9753186",
    "email": "hushmail@example.org",
    "address": "1 Hushstreet",
    "born": "1931-07-19",
    "notes": "hushnote",
}
OF_DETAILS = rb"hush[a-z]{4}|9753186|1931-07-19"
OF_ANYTHING = rb"gone-(?:first|second|last)|" + OF_DETAILS


class Store:
    """What is on disk. PostgreSQL keeps deleted rows there until it is told otherwise."""

    def __init__(self, database, url, postgres):
        self._file, self._url, self._postgres = database.file, url, postgres

    def traces(self, pattern=OF_ANYTHING):
        if self._file:
            stored = b"".join(file.read_bytes() for file in self._file.parent.iterdir())
        else:
            stored = self._postgres.files(self._url)
        return set(re.findall(pattern, stored.lower()))

    def on_postgres(self, *statements):
        if not self._file:
            with psycopg.connect(self._url, autocommit=True) as connection:
                for statement in statements:
                    connection.execute(statement)


@pytest.fixture
def store(request, database, database_url):
    return Store(database, database_url, database.file or request.getfixturevalue("postgres"))


@pytest.fixture
def desk(database, store):
    """One patient under three ids, with all that can be kept of them, and others who stay."""
    desk, (first, second, last) = Desk(database), IDS
    slip, wrong_merge = details(second, name="Hushslip"), merge("kept", into=first)
    desk.send(details(first, notes="hushnote " * 440))  # with its envelope, more than a page holds
    desk.plan(
        *(details(first, **DETAILS), details(last, name="Hushlast"), slip, wrong_merge),
        *(retraction(slip), retraction(wrong_merge), absence(second, "tue", "wed")),
        admission("stay", patient=first),
        referral("visit", patient=second),
        referral("given", patient=last),
        details("kept", name="Kept Sample"),
        details("kept-too", name="Another Sample"),
        referral("waits", patient="kept", not_before="2028-01-03"),
        referral("waits-too", patient="kept-too", not_before="2028-01-03"),
    )
    for call in desk.get("/calls")["calls"]:
        desk.record_call(call["sequence"], outcome="no-answer", note="Hushcall")
    desk.plan(merge(first, into=second), merge(second, into=last), merge(last, into=first))
    desk.plan(report("request.booked", "visit", start="2027-03-04T08:00"))
    desk.plan(report("request.booked", "stay", start="2027-03-02T08:00"))  # when they are away
    desk.plan(referral("given", patient="kept"))
    desk.plan(now="wed 12:00")
    store.on_postgres("ANALYZE")  # as autovacuum would, which copies sample values
    assert len(store.traces()) == 12
    return desk


def names(desk):
    return [each["name"] for each in desk.get("/patients")["patients"]]


@pytest.mark.parametrize("asked_for", [IDS[0], IDS[-1]])
def test_erasure_under_any_id_leaves_no_trace_of_any(desk, store, asked_for):
    desk.erase(asked_for)
    if desk.database.file:
        wipe_free_space(desk.database.file)
    desk.plan()
    store.on_postgres("ANALYZE", "VACUUM FULL")

    assert store.traces() == set()
    assert names(desk) == ["Another Sample", "Kept Sample"]
    assert [desk.ask("GET", f"/patients/{each}").status_code for each in IDS] == [404] * 3


def test_retention_leaves_no_trace_once_the_last_request_has_gone(desk, store):
    desk.prune("wed 11:00")
    assert "Hushlast" in names(desk)

    desk.plan(now="mon+9")
    desk.plan(now="mon+10")
    desk.prune("tue+9")
    store.on_postgres("ANALYZE", "VACUUM FULL")

    assert store.traces() == set()
    assert names(desk) == ["Another Sample", "Kept Sample"]


def test_retention_keeps_merged_ids_while_one_has_news_or_an_absence_to_come(database):
    desk = Desk(database)
    desk.plan(
        *(details(each, name=each) for each in ("idle", "away", "updated")),
        *(merge("old-away", into="away"), absence("old-away", "mon+20", "tue+20")),
        merge("updated", into="survivor"),
    )
    desk.plan(details("survivor", phone="555 0100"), now="mon+9")

    desk.prune("mon+8")

    assert names(desk) == ["away", "updated"]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_postgresql_takes_no_samples_of_details(desk, database_url):
    with psycopg.connect(database_url) as connection:
        samples = connection.execute("SELECT pg_stats::text FROM pg_stats").fetchall()
    assert "gone-" in str(samples)
    assert not re.search(OF_DETAILS, str(samples).lower().encode())


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_pruning_wipes_the_copies_that_split_pages_keep(database, store):
    desk, draw = Desk(database), random.Random(1)
    kept, gone = ([f"{draw.randrange(10**8):08}{end}" for _ in range(2000)] for end in "kg")
    everyone = [details(each, name="x" * draw.randrange(90)) for each in kept + gone]
    draw.shuffle(everyone)
    desk.plan(*everyone)
    desk.plan(*(details(each, phone="555 0100") for each in kept), now="mon+10")

    desk.prune("mon+5")

    assert not store.traces(rb"\d{8}g")
    assert len(store.traces(rb"\d{8}k")) == len(kept)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_file_too_large_to_rewrite_has_its_pruned_rows_zeroed(database, store, monkeypatch):
    monkeypatch.setattr(retention, "LARGEST_REWRITE", 0)
    desk = Desk(database)
    desk.plan(details(IDS[0], **DETAILS))
    assert store.traces()

    desk.prune("mon+1")

    assert store.traces() == set()
