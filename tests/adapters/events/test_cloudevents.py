import json
import re
from dataclasses import fields, replace
from datetime import UTC, datetime
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import MAX_PROBLEMS, InputError, TooLargeError
from adapters.events.cloudevents import EVENT_TYPES, MAX_BATCH, MAX_BODY_BYTES, from_stored
from adapters.site.file import read_site
from domain.model.events import AdmissionRequested, CapacityChanged, PatientUpdated
from tests.documents import (
    CASE,
    CLINIC,
    RECEIVED,
    admission,
    cloud_event,
    outage,
    parse_batch,
    visit,
)
from tests.domain.surgery.unit import unit

WARD_ONLY, CLINIC_ONLY = read_site(CASE / "paper.toml"), read_site(CLINIC)
SITE = replace(WARD_ONLY, clinic=CLINIC_ONLY.clinic, surgery=unit().surgery)


def parse(value, site=SITE):
    return parse_batch(json.dumps(value).encode(), site, RECEIVED)


def completed(**data):
    return cloud_event("visit.completed", {"request": "v1", "minutes": 12.5} | data)


def about_patient(kind, **data):
    return cloud_event(f"patient.{kind}", {"patient": "p"} | data)


def chosen(**data):
    return cloud_event("request.booked", {"request": "r", "start": "2027-03-01T08:00"} | data)


def test_details_are_tidied_and_an_empty_one_is_kept_to_clear_its_field():
    sent = {"name": " Zoe\u0308 \n Sample", "phone": 5550100, "email": "", "sex": "F", "born": None}
    [item] = parse(about_patient("updated", **sent, notes="one\r\ntwo"))
    assert item.event.fact == PatientUpdated(
        "p", name="Zoë Sample", phone="5550100", email="", sex="female", notes="one\ntwo"
    )


def test_times_without_an_offset_are_the_sites():
    [item] = parse(outage(to="2027-03-02T08:00"))
    start, end = datetime(2027, 3, 1, 3, tzinfo=UTC), datetime(2027, 3, 2, 11, tzinfo=UTC)
    assert item.event.fact == CapacityChanged("c", "service:mri", start, end, 0)
    assert item.event.time == RECEIVED
    assert item.document["data"]["from"] == "2027-03-01T00:00:00-03:00"


def test_numeric_ids_nulls_spaces_and_foreign_keys_are_tolerated():
    [item] = parse(admission(7, patient=" p ", due=None, min_blocks=None, note="private"))
    assert item.event.fact == AdmissionRequested("7", "p", "high", ("mri",))
    assert "private" not in json.dumps(item.document)


def test_an_id_is_the_same_however_its_accents_were_typed():
    assert parse(admission("n\u0303")) == parse(admission("\u00f1"))


@pytest.mark.parametrize("event_type", EVENT_TYPES)
def test_every_type_comes_back_from_storage(event_type):
    data = admission(due="2027-04-01", min_blocks=2)["data"] | outage()["data"]
    data |= visit()["data"] | completed(arrived="2027-03-01T08:05")["data"]
    data |= {"start": "2027-03-01T08:00", "until": "2027-04-02", "listed": "2027-01-04"}
    data |= {
        "room": None,
        "into": "p2",
        "to": "2027-04-03",
        "times": [{"start": "09:00", "end": "24:00"}],
    }
    data |= {"nights": 3, "service": "mri", "event_source": "/desk", "event_id": "7"}
    data |= {
        "wardplan.visit.requested": {"minutes": 12, "follows": "r0", "gap_days": 0},
        "wardplan.course.requested": {"minutes": 12, "count": 3, "every_days": 7},
        "wardplan.session.added": {"room": "A", "to": "2027-03-01T12:00"},
        "wardplan.operation.requested": {"surgeon": "S1", "minutes": 90, "sex": "f", "skill": 2},
        "wardplan.nurse.rostered": {"nurse": "N1", "day": "2027-03-01", "shifts": ["late"]},
    }.get(event_type, {"number": 2})
    [item] = parse(cloud_event(event_type.removeprefix("wardplan."), data))
    assert from_stored(json.loads(json.dumps(item.document))) == item.event
    assert parse(item.document) == [item]
    for field in fields(fact := item.event.fact):
        if datetime in (field.type, *get_args(field.type)):
            assert isinstance(getattr(fact, field.name), field.type), field.name


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (7, "must be a set of keys and values"),
        (admission() | {"specversion": "0.3"}, 'specversion: must be "1.0"'),
        (admission() | {"id": " "}, "id: must not be empty"),
        (admission() | {"time": 1800000000}, "time: must be an ISO 8601"),
        (admission() | {"data": []}, "data: must be a set of keys"),
        (cloud_event("request.canceled", {}), "type: unknown type"),
        (cloud_event("request.cancelled", {}), "data.request: is required"),
        (admission(priority="High"), "data.priority: unknown priority 'High'; did you mean 'high'"),
        (admission(services=["lab", "mrt"]), "data.services[2]: unknown service 'mrt'"),
        (admission(services=[]), "data.services: must not be empty"),
        (admission(services="lab"), "data.services: must be a list"),
        (admission(services=["lab", "lab"]), "data.services: lists 'lab' twice"),
        (admission(patient="p-secret\0"), "data.patient: holds the unprintable character U+0000"),
        (admission(patient="p-secret\ud800"), "data.patient: holds the unprintable"),
        (admission(patient="p-secret" * 99), "data.patient: is longer than the limit"),
        (admission(min_blocks=float("nan")), "data.min_blocks: must be a number"),
        (admission(due="9999-12-31"), "data.due: the year must be from 1970 to 2199"),
        (admission(due="01/02/2027"), "data.due: '01/02/2027' is not an ISO 8601"),
        (admission(due="2027-03-01", not_before="2027-03-02"), "data.due: must not be before"),
        (admission(notBefore="2027-03-02"), "data: unknown field 'notBefore'; did you mean"),
        (outage(to="2027-03-01"), "data.to: must be after from"),
        (outage(capacity=-1), "data.capacity: must be at least 0"),
        (outage(capacity=False), "data.capacity: must be a number"),
        (outage(resource="bed"), "data.resource: unknown resource 'bed'; did you mean 'beds'"),
        (outage(resource="room:Z"), "data.resource: unknown room 'Z'; expected one of A, B"),
        (visit(specialty="cardio"), "data.specialty: unknown specialty 'cardio'; did you mean"),
        (visit(kind="review"), "data.kind: unknown kind 'review'; expected one of first, return"),
        (visit(kind=None), "data.kind: is required"),
        (visit(due="2027-03-01", not_before="2027-03-02"), "data.due: must not be before"),
        (about_patient("updated", born="01/03/1960"), "data.born: must be a date of birth"),
        (about_patient("updated", sex="p-secret"), 'data.sex: must be "female", "male"'),
        (about_patient("updated", name="p-secret" * 26), "data.name: is longer than the limit"),
        (about_patient("merged", into=" p"), "data.into: must be another patient"),
        (about_patient("unavailable", **{"from": "2027-03-01"}), "data.to: is required"),
        (visit(times=[{"start": "12:00", "end": "09:00"}]), "data.times[1].end: must be after"),
        (chosen(room="Z"), "data.room: unknown room 'Z'"),
        (chosen(room="A", place="bed-1"), "data.room: give a place for a stay or a room"),
        (chosen(place="sofa"), "data.place: "),
        (completed(minutes=0), "data.minutes: must be above 0"),
        (completed(minutes=-5), "data.minutes: must be above 0"),
        (completed(minutes="nan"), "data.minutes: must be"),
        (completed(minutes=1441), "data.minutes: must be at most 1440"),
        (completed(arrived="08:05"), "data.arrived: '08:05' is not an ISO 8601"),
    ],
)
def test_a_bad_event_is_named_by_item_and_field(event, message):
    with pytest.raises(InputError, match=re.escape(f"item 2: {message}")) as refusal:
        parse([admission(), event])
    assert "p-secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("site", "event", "message"),
    [
        (WARD_ONLY, visit(), "unknown specialty 'cardiology'; the site has no clinic"),
        (WARD_ONLY, outage(resource="room:A"), "unknown room 'A'; the site has no clinic"),
        (CLINIC_ONLY, admission(), "unknown service 'mri'; the site has no ward"),
        (CLINIC_ONLY, outage(resource="beds"), "unknown resource 'beds'"),
    ],
)
def test_an_event_for_a_part_that_the_site_lacks_is_refused(site, event, message):
    with pytest.raises(InputError, match=message):
        parse(event, site)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "line 1, column 1: is not valid JSON"),
        (b'[\n{"id": }]', "line 2, column 8: is not valid JSON"),
        (b'{"id": 1, "id": 2}', "gives the key 'id' twice"),
        (b'{"id": "\xe9"}', "is not valid UTF-8"),
        (b"9" * 5000, "too many digits"),
    ],
    ids=["empty", "syntax", "repeated key", "code page", "long number"],
)
def test_a_malformed_body_is_refused(body, message):
    with pytest.raises(InputError, match=message):
        parse_batch(body, SITE, RECEIVED)


@pytest.mark.parametrize(
    ("opening", "closing", "count"),
    [
        (b" ", b"", MAX_BODY_BYTES),
        (b"0,", b"", MAX_BATCH),
        (b"[", b"]", 32),
        (b"[", b"]", 100_000),
        (b"{},", b"", 1_000_000),
    ],
)
def test_a_body_past_a_limit_is_refused(opening, closing, count):
    with pytest.raises(TooLargeError, match="limit"):
        parse_batch(b"[" + opening * count + b"0" + closing * count + b"]", SITE, RECEIVED)


def test_a_full_batch_is_taken():
    assert len(parse([admission(number) for number in range(MAX_BATCH)])) == MAX_BATCH


def test_a_long_list_of_problems_is_cut_short():
    with pytest.raises(InputError, match="Only the first") as refusal:
        parse([admission(priority="x")] * 100)
    assert len(refusal.value.problems) == MAX_PROBLEMS


ANY_TEXT = st.text(st.characters(), max_size=5)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | ANY_TEXT | st.dates().map(str),
    lambda inner: st.lists(inner) | st.dictionaries(ANY_TEXT, inner),
    max_leaves=4,
)
EVENTS = [admission(), outage(), visit(), completed()]
FIELDS = sorted({key for event in EVENTS for key in event["data"]})
KEYS = st.sampled_from([*admission(), *FIELDS, "to", "due", "arrived", "time"])


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(EVENTS), KEYS | ANY_TEXT, ANY_JSON)
def test_any_value_anywhere_is_refused_or_can_be_stored(event, key, value):
    for changed in (event | {key: value}, event | {"data": event["data"] | {key: value}}):
        try:
            [item] = parse(changed)
        except InputError as error:
            refusal = str(error)
        else:
            stored = json.dumps(item.document, ensure_ascii=False, allow_nan=False).encode()
            assert from_stored(json.loads(stored)) == item.event
            continue
        assert refusal.encode().startswith(b"item 1: ")
