"""A refused message reaches the rejected topic without a patient's details."""

import json
from base64 import b64encode

import pytest

from adapters.errors import InputError
from adapters.kafka.messages import Delivery, Message, parse_message, rejection_message
from tests.builders import at
from tests.service.desk import SITE, details, referral

GOOD = details("p", name="Zoë Hush", phone="555 0100") | {"id": "e1"}
BAD = GOOD | {"data": GOOD["data"] | {"born": "hush"}}
TEXT = json.dumps(BAD)
BINARY = [(f"ce_{key}", value.encode()) for key, value in BAD.items() if key != "data"]


def encoded(value):
    return json.dumps(value).encode()


def rejected(value, headers=()):
    message = Message(b"the key", value, headers)
    with pytest.raises(InputError) as refusal:
        parse_message(message, SITE, at("mon"))
    return rejection_message(Delivery(0, 7, message), "events", refusal.value)


@pytest.mark.parametrize(
    "value",
    [
        pytest.param(TEXT.encode(), id="a bad field"),
        pytest.param(TEXT.encode()[:-9], id="cut short"),
        pytest.param(TEXT.encode("utf-16"), id="UTF-16"),
        pytest.param(repr(BAD).encode(), id="single quotes"),
        pytest.param(encoded(TEXT), id="encoded twice"),
        pytest.param(encoded(GOOD | {"data": json.dumps(GOOD["data"])}), id="data as text"),
        pytest.param(encoded(GOOD | {"type": "person.changed"}), id="another type"),
        pytest.param(encoded(GOOD["data"]), id="no envelope"),
        pytest.param(encoded([GOOD, referral(priority="none")]), id="beside a bad event"),
        pytest.param(encoded(referral(priority="none", surname="Hush")), id="a foreign key"),
        *(
            pytest.param(encoded(details("p", **{field: value})), id=f"a bad {field}")
            for field, value in {
                "name": ["Hush"],
                "phone": "Hush" * 60,
                "sex": "Hush",
                "notes": "Hush\0",
                "adress": "Hush",
            }.items()
        ),
    ],
)
def test_neither_the_copy_nor_the_reason_holds_details(value):
    message = rejected(value)
    notes = dict(message.headers)
    everything = b"".join([message.value, *notes.values()]).replace(b"\0", b"").lower()
    assert b"hush" not in everything
    assert b"555 0100" not in everything
    assert (notes["wardplan_offset"], message.key) == (b"7", b"events:0:7")
    assert b"details" in notes["wardplan_omitted"]


def test_the_sender_can_still_tell_which_event_it_was_and_why():
    structured = rejected(encoded(BAD | {"subject": "Hush"}))
    assert json.loads(structured.value) == {k: v for k, v in BAD.items() if k != "data"}
    assert b"data.born" in dict(structured.headers)["wardplan_reason"]

    binary = rejected(encoded(BAD["data"]), [*BINARY, ("ce_subject", b"Hush")])
    assert binary.value == b""
    assert [each for each in binary.headers if not each[0].startswith("wardplan_")] == BINARY


@pytest.mark.parametrize("cut", [None, -9])
def test_details_do_not_get_through_as_base64(cut):
    envelope = {k: v for k, v in BAD.items() if k != "data"} | {"type": "person.changed"}
    value = encoded(envelope | {"data_base64": b64encode(encoded(BAD["data"])).decode()})
    assert json.loads(rejected(value[:cut]).value or "null") == (None if cut else envelope)


def test_any_other_message_is_copied_whole():
    value = encoded(referral(priority="none"))
    message = rejected(value, [("trace", b"1")])
    assert (message.key, message.value, message.headers[0]) == (b"the key", value, ("trace", b"1"))
