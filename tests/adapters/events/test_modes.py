"""An event means the same however its sender's library chose to wrap it."""

import json
from base64 import b64encode, encodebytes

import pytest

from adapters.errors import InputError
from adapters.events.cloudevents import parse_events
from adapters.events.file import read_events
from adapters.events.modes import events_over_http
from adapters.kafka.messages import Message, parse_message
from tests.documents import RECEIVED, parse_batch
from tests.service.desk import SITE, referral

EVENT = referral(patient="Zoë") | {"source": '/ward 北/"5%"', "time": "2027-03-01T08:00+01:00"}
DATA = json.dumps(EVENT["data"]).encode()
ENVELOPE = {name: value for name, value in EVENT.items() if name != "data"}
[EXPECTED] = parse_batch(json.dumps(EVENT).encode(), SITE, RECEIVED)


def over_http(body, **changed):
    attributes = ENVELOPE | {"source": "/ward%20%E5%8C%97/%225%25%22"} | changed
    headers = [(f"CE-{name}", value.encode()) for name, value in attributes.items() if value]
    return parse_events(events_over_http(headers, body), SITE, RECEIVED)


@pytest.mark.parametrize("encode", [b64encode, encodebytes])
def test_data_base64_is_read_over_http_and_kafka_and_from_a_file(tmp_path, encode):
    body = json.dumps(ENVELOPE | {"data_base64": encode(DATA).decode()}).encode()
    (file := tmp_path / "events.jsonl").write_bytes(body)
    assert parse_events(events_over_http([], body), SITE, RECEIVED) == [EXPECTED]
    assert parse_message(Message(None, body), SITE, RECEIVED) == [EXPECTED]
    assert read_events(file, SITE, RECEIVED) == [EXPECTED.event]


@pytest.mark.parametrize(
    ("members", "problem"),
    [
        ({"data_base64": "e30!"}, "data_base64: is not valid Base64"),
        ({"data_base64": "é"}, "data_base64: is not valid Base64"),
        ({"data_base64": 7}, "data_base64: is not valid Base64"),
        ({"data_base64": "ew=="}, "data_base64: line 1, column 2: is not valid JSON"),
        ({"data_base64": "e30=", "data": {}}, "data_base64: cannot be given together with data"),
        ({"data_base64": "e30="}, "data.request: "),
    ],
)
def test_bad_data_base64_is_refused_by_place_and_cause(members, problem):
    with pytest.raises(InputError, match=f"item 2: {problem}"):
        parse_batch(json.dumps([EVENT, ENVELOPE | members]).encode(), SITE, RECEIVED)


@pytest.mark.parametrize("written", [{}, {"source": r'"/ward %e5%8c%97/\"5%25\""'}])
def test_http_headers_are_unquoted_and_percent_decoded(written):
    assert [each.document for each in over_http(DATA, **written)] == [EXPECTED.document]


@pytest.mark.parametrize("whole", [EVENT, [EVENT]])
def test_a_whole_event_in_the_body_outranks_stray_headers(whole):
    assert over_http(json.dumps(whole).encode(), id="another") == [EXPECTED]


@pytest.mark.parametrize(
    ("written", "problem"),
    [({"id": "%C0%A0"}, "ce-id: is not valid UTF-8"), ({"type": ""}, "binary mode: type: ")],
)
def test_a_bad_header_is_named(written, problem):
    with pytest.raises(InputError, match=problem):
        over_http(DATA, **written)
