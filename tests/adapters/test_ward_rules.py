"""Rooms, sex, isolation and the lengths and order of tests, as files and events state them."""

import json
import re
from dataclasses import replace

import pytest

from adapters.errors import InputError
from adapters.events.cloudevents import from_stored
from adapters.events.waiting_list import parse_waiting_list
from adapters.site.file import parse_site
from adapters.studies.backtest_history import _rows_as_events
from domain.model.site import Sex, WardRoom
from tests.documents import CASE, RECEIVED, cloud_event, parse_batch
from tests.spreadsheets import as_xlsx

TEXT = (CASE / "rooms.toml").read_text()
SITE = parse_site(TEXT)
HEADER = "request,patient,priority,services,sex,isolation\n"


def parse(kind, data, site=SITE):
    [item] = parse_batch(json.dumps(cloud_event(kind, data)).encode(), site, RECEIVED)
    return item


def request(**data):
    usual = {"request": "r", "patient": "p", "priority": "low", "services": ["ct"]}
    return parse("admission.requested", usual | data)


def closure(resource, site=SITE):
    data = {"change": "c", "resource": resource, "from": "2027-03-01", "capacity": 0}
    return parse("capacity.changed", data, site)


def test_beds_are_numbered_in_the_order_of_the_rooms():
    assert list(SITE.ward.rooms.items()) == [
        ("Bay A", WardRoom(range(1, 3), Sex.FEMALE)),
        ("2", WardRoom(range(3, 5))),
        ("side", WardRoom(range(5, 6))),
    ]
    scan = SITE.ward.services["ct"]
    assert (scan.minutes, scan.after) == (60, {"bloods": 120})
    assert parse_site(TEXT.replace('"female"', '"F"')) == SITE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("beds = 5", "beds = 6", "ward.rooms: their beds add up to 5, but ward.beds is 6"),
        ("beds = 1 }", "beds = 0 }", "ward.rooms.side.beds: must be at least 1"),
        ('"female"', '"mixed"', 'ward.rooms.Bay A.sex: must be "female", "male" or empty'),
        ("{ bloods = 120 }", "{ blood = 1 }", "ct.after: unknown service 'blood'; did you mean"),
        ("{ bloods = 120 }", '["bloods"]', "ct.after: must give minutes for each service"),
        ("bloods = 120", "bloods = -5", "ct.after.bloods: must be at least 0"),
        ("bloods = 120", "ct = 0", "ct.after: goes in a circle: 'ct' after 'ct'"),
        ("capacity = 4", "capacity = 4\nafter.ct = 0", "'bloods' after 'ct' after 'bloods'"),
        ("minutes = 60", "minutes = 0", "ct.minutes: must be at least 1"),
        (
            "minutes = 60",
            "minutes = 121",
            "ct.slots.mon: the 121-minute test at 11:00 runs past its block's end, 13:00",
        ),
    ],
)
def test_a_site_that_cannot_be_is_refused(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_site(TEXT.replace(old, new))


def test_a_short_test_may_take_a_slot_that_the_block_cuts_short():
    text = TEXT.replace('end = "13:00"', 'end = "11:20"').replace("minutes = 60", "minutes = 20")
    assert parse_site(text).ward.services["ct"].minutes == 20


def test_sex_and_isolation_survive_storage():
    stored = json.dumps(request(sex="F", isolation=True).document)
    fact = from_stored(json.loads(stored)).fact
    assert fact.sex is Sex.FEMALE
    assert fact.isolation is True


def test_saying_nothing_new_is_stored_as_it_always_was():
    plain = request().document
    assert request(sex="", isolation=False).document == plain
    assert request(location="W3", seq=1, insulin=True).document == plain


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"sex": "x"}, 'data.sex: must be "female", "male" or empty'),
        ({"isolation": "contact"}, "data.isolation: must be true or false"),
        ({"isolaton": True}, "did you mean 'isolation'?"),
    ],
)
def test_a_bad_sex_or_isolation_is_refused(data, message):
    with pytest.raises(InputError, match=re.escape(message)):
        request(**data)


@pytest.mark.parametrize("resource", ["bed:bed-1", "bed:bed-5", "ward-room:Bay A", "ward-room:2"])
def test_a_bed_or_room_can_be_named(resource):
    assert closure(resource).event.fact.resource == resource


@pytest.mark.parametrize(
    ("resource", "message"),
    [
        *((bed, "expected 'bed:bed-1' to 'bed:bed-5'") for bed in ("bed:bed-6", "bed:3", "bed-3")),
        ("ward-room:Bay B", "unknown room 'Bay B'; did you mean 'Bay A'?"),
        ("room:side", "did you mean 'ward-room:side'?"),
        ("wardroom:side", "did you mean 'ward-room:side'?"),
    ],
)
def test_a_wrong_bed_or_room_is_refused(resource, message):
    with pytest.raises(InputError, match=re.escape(message)):
        closure(resource)


def test_a_ward_with_no_rooms_can_still_close_a_bed():
    site = replace(SITE, ward=replace(SITE.ward, rooms={}))
    assert closure("bed:bed-2", site).event.fact.resource == "bed:bed-2"
    with pytest.raises(InputError, match=re.escape("the site has no [ward.rooms]")):
        closure("ward-room:side", site)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["yes", "Y", " YES ", "TRUE", "x", "1", "✓", True, 1], True),
        (["no", "N", "FALSE", "0", "", "-", "n/a", "None", "Not required", False, 0], False),
    ],
)
def test_a_spreadsheet_says_yes_and_no_in_many_ways(cells, expected):
    rows = [[f"r{n}", f"p{n}", "low", "ct", "M", cell] for n, cell in enumerate(cells)]
    waiting = parse_waiting_list(as_xlsx([HEADER.strip().split(","), *rows]), SITE, RECEIVED)
    assert [each.event.fact.isolation for each in waiting.requests] == [expected] * len(cells)
    assert {each.event.fact.sex for each in waiting.details} == {"male"}


def test_another_word_for_isolation_is_refused_until_the_site_explains_it():
    data = f"{HEADER}r,p,low,ct,F,Contact".encode()
    with pytest.raises(InputError, match="isolation: must be yes or no"):
        parse_waiting_list(data, SITE, RECEIVED)
    site = parse_site(f'{TEXT}[values.isolation]\nContact = "yes"')
    assert parse_waiting_list(data, site, RECEIVED).requests[0].event.fact.isolation


def test_a_backtest_takes_the_sex_from_a_spreadsheet(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text("patient,priority,services,sex,listed\np,low,ct,F,2027-03-01")
    assert [event.fact.sex for event in _rows_as_events(path, SITE)] == [Sex.FEMALE]
