"""Seeded damage to messages: each still gets a true answer, and the plan survives what is taken."""

import json
import random
from itertools import pairwise

import pytest

from adapters.hl7.acknowledgements import answer_to
from adapters.hl7.framing import Frame, FrameReader, framed
from adapters.messages.results import Disposition
from tests.hl7 import adt, message, order, pid, referral, segment
from tests.service.messages.test_fhir import bundle, encounter, patient, service_request

ROUNDS = 400
SPLINTERS = [*"|^~\\&\r\n\x00\x0b\x1c", '""', "\\X", "\\X00\\", "\\.br\\", "\\F\\", "MSH|", "PID|"]
SPLINTERS += ["00010101", "99991231235959-1200", "9" * 400, "-1", "1e999", "é", "²", "\ufeff"]
VALUES = [None, True, -1, 0.5, 10**30, "", "\x00", "\ud800", "0001-01-01", "9999-12-31", "x" * 500]
VALUES += [[], {}, [[]], [None], [{}], "Patient/", "#", "Bundle", "finished", "entered-in-error"]


def originals(request):
    details = pid(_5="Müller^Zoë", _7="19800215", _8="F", _11="1 Lane^^Ely", _13="1^^^a@b.example")
    times = {"_4": "U", "_44": "202703010400", "_45": "202703010430+0000"}
    triggers = ["A05", "A38", "A01", "A01", "A02", "A03", "A11", "A13"]
    return [
        *(
            adt(t, request, "p1", segment("PV2", _8="20270302", _10="2"), pv1=times)
            for t in triggers
        ),
        message("ADT^A08", segment("EVN", _2="202703010300"), details, _18="8859/1"),
        message("ADT^A40", details, segment("MRG", _1="p2")),
        order(request, mri="NW", WORKUP="CA"),
        referral(request, "CAR", _2="U", _7="20270302", _8="20270305"),
        message("SIU^S26", segment("SCH", _1=request, _3="1")),
    ]


def damaged(text, chance):
    content = bytearray(text.encode())
    for _ in range(chance.randint(0, 3)):
        where = chance.randrange(len(content) + 1)
        splinter = chance.choice([chance.choice(SPLINTERS).encode(), chance.randbytes(2), b""])
        content[where : where + chance.choice([0, 0, 1, 8, 200])] = splinter
    return bytes(content)


def test_frames_are_the_same_however_the_stream_is_cut():
    chance = random.Random(1)
    for _ in range(ROUNDS):
        whole = [each.encode() for each in chance.sample(originals("v"), 3)]
        stream = b"".join(damaged("\x0bMSH|half", chance) + framed(each) for each in whole)
        cuts = [0, *sorted(chance.choices(range(len(stream)), k=9)), len(stream)]
        reader = FrameReader()
        frames = [f for a, b in pairwise(cuts) for f in reader.feed(stream[a:b])]
        assert frames == list(FrameReader().feed(stream))
        assert [frame.content for frame in frames if frame.content in whole] == whole


@pytest.mark.parametrize("seed", [1])
def test_a_damaged_message_is_stored_or_refused_and_always_answered(hospital, seed):
    chance, seen, stored = random.Random(seed), set(), 0
    for _ in range(ROUNDS):
        content = damaged(chance.choice(originals(chance.choice("abc"))), chance)
        answer = hospital.messages.take_hl7(Frame.of(content), "fuzz")
        [acknowledgement] = answer.acknowledgements
        code = answer_to(answer.envelope.control_id, acknowledgement)
        assert answer.result.disposition is not Disposition.FAILED, content
        assert (code == "AA") == answer.result.disposition.is_taken, content
        assert not {0x0B, 0x1C} & set(acknowledgement), content
        seen.add(answer.result.disposition)
        stored += len(answer.result.events)
    assert seen >= set(Disposition) - {Disposition.FAILED, Disposition.REPEAT}
    assert hospital.stored() == stored
    hospital.plan()
    assert hospital.refusals()


def with_one_value_replaced(value, chance):
    if not (value and isinstance(value, dict | list)) or chance.random() < 0.1:
        return chance.choice(VALUES)
    key, changed = chance.choice(list(value) if isinstance(value, dict) else [0]), value.copy()
    changed[key] = with_one_value_replaced(value[key], chance)
    return changed


@pytest.mark.parametrize("seed", [1])
def test_a_damaged_resource_never_makes_a_server_error(hospital, seed):
    period = {"start": "2027-03-01T03:00:00Z", "end": "2027-03-01T04:00:00Z"}
    timing = {"repeat": {"count": 2, "period": 1, "periodUnit": "d", "boundsPeriod": period}}
    link = [{"type": "replaces", "other": {"reference": "Patient/p2"}}]
    resources = [
        patient(birthDate="1980-02-15", link=link) | {"name": [{"given": ["Zoë"]}]},
        *(encounter(each, period=period) for each in ("planned", "in-progress", "finished")),
        encounter("planned", length={"value": 2}, meta={"lastUpdated": period["end"]}),
        service_request("CAR", occurrenceTiming=timing, authoredOn="2027-02-01"),
        service_request("mri", encounter={"reference": "Encounter/e1"}, occurrencePeriod=period),
    ]
    chance, statuses = random.Random(seed), set()
    for _ in range(ROUNDS):
        resource = chance.choice(resources)
        resource = chance.choice([resource, resource, bundle("transaction", resource)])
        content = json.dumps(with_one_value_replaced(resource, chance)).encode()
        statuses.add(hospital.ask("POST", "http://desk/fhir", content=content).status_code)
    assert statuses == {200, 400, 422}
    hospital.plan()
    assert hospital.fhir("/Appointment").status_code == 200
