"""What HL7 v2 messages mean, and how they are answered, on a real database."""

import codecs

import pytest
from hl7apy.parser import parse_message

from adapters.hl7.framing import MAX_FRAME_BYTES, MAX_MESSAGES
from tests.builders import at
from tests.hl7 import adt, field, message, order, pid, referral, segment
from tests.service.desk import READER
from tests.service.messages.hospital import Hospital

ZOE = {"_5": "Müller^Zoë", "_7": "19800215", "_8": "F", "_13": "0161 496 0000"}


def utc(hospital, moment):
    return hospital.site.local(moment).strftime("%a %H:%M")


@pytest.mark.parametrize("trigger", ["A05", "A14"])
def test_a_pre_admission_requests_a_stay(hospital, trigger):
    hospital.take(adt(trigger, "v1", "p1", segment("PV2", _8="20270303", _10="2"), pv1={"_4": "U"}))
    asked = hospital.standing("v1").request
    assert (asked.patient, asked.priority, asked.nights) == ("p1", "urgent", 2)
    assert utc(hospital, hospital.plan().bookings["v1"].start) == "Wed 08:00"


def test_a_bare_pre_admission_is_for_one_night_at_the_lowest_priority(hospital):
    hospital.take(adt("A05"))
    asked = hospital.standing("v1").request
    assert (asked.priority, asked.nights) == ("routine", 1)


def test_a_second_pre_admission_keeps_what_it_leaves_empty_and_clears_what_is_null(hospital):
    hospital.take(adt("A05", "v1", "p1", segment("PV2", _8="20270303", _10="2")))
    hospital.take(order("v1", mri="NW"), adt("A05", "v1", "p1", segment("PV2", _8='""')))
    asked = hospital.standing("v1").request
    assert (asked.services, asked.nights, asked.not_before) == (("mri",), 2, None)


@pytest.mark.parametrize("trigger", ["A38", "A27"])
def test_a_pre_admission_is_cancelled(hospital, trigger):
    hospital.take(adt("A05"), adt(trigger))
    assert hospital.standing("v1").stage == "cancelled"


def test_a_stay_goes_through_every_report_and_back(database):
    hospital = Hospital(database)
    hospital.take(adt("A05"))
    hospital.now = at("mon 13:00")
    steps = [
        (adt("A01", pv1={"_44": "202703010815"}), "arrived"),
        (adt("A11"), "listed"),
        (adt("A01", pv1={"_44": "202703010830"}), "arrived"),
        (adt("A03", pv1={"_45": "202703011100"}), "left"),
        (adt("A13"), "arrived"),
    ]
    for each, stage in steps:
        hospital.take(each)
        assert hospital.standing("v1").stage == stage
    assert utc(hospital, hospital.standing("v1").attending.arrivals[0]) == "Mon 08:30"
    assert "v1" in hospital.plan().bookings
    hospital.take(adt("A03"))
    plan = hospital.plan()
    assert not plan.bookings
    assert not plan.unmatched


def test_an_admission_that_nobody_asked_for_is_taken_whatever_its_codes(hospital):
    odd = adt("A01", "v1", "p1", segment("PV2", _10="long"), pv1={"_4": "TRAUMA"})
    answer = hospital.answer(odd)
    assert field(answer, "MSA", 1) == "AA"
    assert "Left out PV2-10" in answer
    assert hospital.standing("v1").stage == "arrived"
    assert "v1" in hospital.plan().bookings

    hospital.take(adt("A11"))
    plan = hospital.plan()
    assert not plan.bookings
    assert not plan.unplaced


def test_an_admission_dated_before_its_pre_admission_still_counts(hospital):
    hospital.take(adt("A05"), adt("A01", pv1={"_44": "202703010400"}))
    assert hospital.standing("v1").stage == "arrived"


@pytest.mark.parametrize("trigger", ["A03", "A11", "A13", "A38"])
def test_a_report_of_an_unknown_stay_is_shown_as_unmatched(hospital, trigger):
    hospital.take(adt(trigger))
    assert len(hospital.plan().unmatched) == 1


@pytest.mark.parametrize("kind", ["ORM^O01", "OMG^O19"])
def test_orders_add_and_withdraw_tests_by_the_hospitals_codes(hospital, kind):
    hospital.take(adt("A05"), order("v1", kind=kind, **{"24590-2^MR brain^LN": "NW"}))
    hospital.take(order("v1", kind=kind, WORKUP="NW", DIET="NW"), order("v1", kind=kind, echo="CA"))
    assert sorted(test.service for test in hospital.plan().bookings["v1"].tests) == [
        "bloods",
        "mri",
    ]


def test_an_order_does_not_revive_a_stay_that_is_over(hospital):
    hospital.take(adt("A05"), adt("A38"))
    assert hospital.code(order("v1", mri="NW")) == "AE"
    assert hospital.standing("v1").stage == "cancelled"


@pytest.mark.parametrize(("trigger", "stage"), [("S15", "cancelled"), ("S26", "missed")])
def test_a_referral_is_booked_and_then_called_off(hospital, trigger, stage):
    hospital.take(referral("r1", "CAR", _2="U"))
    visit = hospital.plan().bookings["r1"]
    assert (visit.specialty, visit.kind, visit.patient) == ("cardiology", "first", "p1")
    hospital.now = visit.end
    hospital.take(message(f"SIU^{trigger}", segment("SCH", _1="theirs", _2="r1")))
    assert hospital.standing("r1").stage == stage


@pytest.mark.parametrize("trigger", ["A08", "A28", "A31"])
def test_details_are_set_kept_and_cleared(hospital, trigger):
    hospital.take(message(f"ADT^{trigger}", pid(**ZOE)))
    hospital.take(message(f"ADT^{trigger}", pid(_7="yesterday", _11="1 Mill Lane^^Ely", _13='""')))
    known = hospital.details("p1")
    assert (known["name"], known["born"], known["sex"]) == ("Zoë Müller", "1980-02-15", "female")
    assert (known["address"], known.get("phone")) == ("1 Mill Lane\nEly", None)


def test_a_merge_moves_the_bookings(hospital):
    hospital.take(adt("A05", "v1", "old"), message("ADT^A40", pid("new"), segment("MRG", _1="old")))
    assert hospital.plan().bookings["v1"].patient == "new"


def test_the_site_says_which_identifier_and_locations_are_ours(hospital):
    hospital = hospital.with_feed('identifier = "NH"\nlocations = ["W5"]')
    both = "p1^^^GENERAL^MR~943^^^NHS^NH~p1"
    hospital.take(adt("A01", "away", both, pv1={"_3": "ICU^1"}))
    assert hospital.stored() == 0
    hospital.take(adt("A02", "away", both, pv1={"_3": "W5^1"}))
    standing = hospital.standing("away")
    assert (standing.stage, standing.request.patient) == ("arrived", "943")
    hospital.take(adt("A02", "away", both, pv1={"_3": "ICU^1"}))
    assert hospital.standing("away").stage == "left"
    assert "PID-3: has no identifier" in hospital.answer(adt("A08", patient="p2"))


def test_a_repeat_differs_only_in_when_it_was_sent(hospital):
    def update(phone, sent):
        return message("ADT^A08", pid(_13=phone), control_id="1", sent=sent)

    hospital.take(update("111", "202703010400"), update("222", "202703010401"))
    hospital.take(update("111", "202703010402"))
    assert (hospital.stored(), hospital.details("p1")["phone"]) == (2, "222")


def test_a_cancelled_discharge_that_is_repeated_leaves_the_next_discharge_alone(hospital):
    undo = adt("A13")
    hospital.take(adt("A01"), adt("A03"), undo, adt("A03"), undo)
    assert hospital.standing("v1").stage == "left"


SAVED = {
    "lf": lambda text: text.replace("\r", "\n").encode(),
    "crlf with a mark": lambda text: codecs.BOM_UTF8 + text.replace("\r", "\r\n").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.encode("cp1252"),
    "framed": lambda text: b"\x0b" + text.encode() + b"\x1c\r",
    "batch": lambda text: f"FHS|^~\\&\rBHS|^~\\&\r{text}BTS|1\rFTS|1\r".encode(),
    "delimiters": lambda text: text.translate(str.maketrans("|^~\\&", "#$*!@")).encode(),
    "escapes": lambda text: text.replace("ü", "\\XC3BC\\").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_message_means_the_same_however_it_is_saved(hospital, form):
    content = SAVED[form](message("ADT^A08", pid(**ZOE), segment("ZZZ", _1="ours")))
    assert b"MSA|AA" in hospital.ask("POST", "/hl7", content=content).content
    assert hospital.details("p1")["name"] == "Zoë Müller"


def test_the_stated_character_set_is_used(hospital):
    hospital.answer(message("ADT^A08", pid(_5="Łukasz"), _18="8859/2"), "iso8859-2")
    assert hospital.details("p1")["name"] == "Łukasz"


@pytest.mark.parametrize(
    ("bad", "code", "cause"),
    [
        (adt("A05", pv1={"_4": "X"}), "AE", "PV1-4: unknown priority 'X'"),
        (adt("A05", request=""), "AE", "PV1-19: is required"),
        (adt("A05", "v1", "p1", segment("PV2", _8="20271301")), "AE", "PV2-8: must be a date"),
        (adt("A05", "v1", "p1", segment("PV2", _10="nan")), "AE", "PV2-10: must be from 0"),
        (order("v9", mri="NW"), "AE", "PV1-19: is not a stay that was requested"),
        (referral("r1", "ENT"), "AE", "RF1-3: unknown specialty 'ENT'"),
        (message("ADT^A40", pid()), "AE", "MRG-1: is required"),
        (adt("A05", _12="2.1"), "AR", "MSH-12: '2.1' is not from 2.3 to 2.8"),
        ("hello", "AR", "it is not HL7 v2"),
        ("", "AR", "it is not HL7 v2"),
        (adt("A05") + "NTE|" + "x" * MAX_FRAME_BYTES, "AR", "over the limit of 4 MiB"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_refusal_names_its_cause_to_the_sender_and_to_staff(hospital, bad, code, cause):
    answer = hospital.answer(bad)
    parsed = parse_message(answer)
    assert parsed.msa.msa_1.value == code
    assert cause in parsed.msa.msa_3.value
    assert hospital.stored() == 0
    [listed] = hospital.refusals()
    assert cause in listed["cause"]


def test_a_refusal_is_listed_until_it_is_taken_dismissed_erased_or_old(database):
    hospital, early = Hospital(database), order("v1", mri="NW")
    hospital.answer(early + early)
    [listed] = hospital.refusals()
    assert (listed["times"], listed["request"], listed["patient"]) == (2, "v1", "p1")
    assert b"wardplan_refusals 1.0" in hospital.metrics.series.render()
    hospital.take(adt("A05"), early)
    assert hospital.refusals() == []

    hospital.answer("".join(referral("r\x00", "ENT", patient) for patient in "abc"))
    path = f"/refusals/{next(r['id'] for r in hospital.refusals() if r['patient'] == 'a')}"
    assert hospital.ask("DELETE", path, READER).status_code == 403
    assert [hospital.ask("DELETE", path).status_code for _ in range(2)] == [204, 404]
    hospital.erase("b")
    assert [each["patient"] for each in hospital.refusals()] == ["c"]
    hospital.prune("tue")
    assert hospital.refusals() == []


def test_what_is_none_of_our_business_is_acknowledged_and_counted(hospital):
    hospital.take(message("ORU^R01", pid(), segment("OBX", _5="A" * 200_000)))
    assert hospital.stored() == 0
    shown = b'wardplan_messages_total{result="ignored",standard="hl7"} 1.0'
    assert shown in hospital.metrics.series.render()


@pytest.mark.parametrize(
    ("commit", "application", "good", "bad"),
    [
        ("", "", ["AA"], ["AE"]),
        ("AL", "NE", ["CA"], ["CE"]),
        ("AL", "AL", ["CA", "AA"], ["CE", "AE"]),
        ("ER", "SU", ["AA"], ["CE"]),
        ("NE", "NE", [], []),
    ],
)
def test_an_enhanced_feed_gets_the_answers_that_it_asks_for(
    hospital, commit, application, good, bad
):
    def codes(feed, request):
        answer = feed.answer(adt("A05", request, _15=commit, _16=application))
        return [line[4:6] for line in answer.split("\r") if line.startswith("MSA")]

    enhanced = hospital.with_feed('acknowledgements = "enhanced"')
    assert (codes(enhanced, "v1"), codes(enhanced, "")) == (good, bad)
    assert (codes(hospital, "v1"), codes(hospital, "")) == (["AA"], ["AE"])


def test_a_dry_run_follows_its_own_messages_and_stores_nothing(database):
    hospital = Hospital(database)
    content = (adt("A05") + order("v1", mri="NW") + order("v2", mri="NW")).encode()
    tried = hospital.ask("POST", "/hl7?dry_run=true", content=content).json()["messages"]
    assert [each["result"] for each in tried] == ["stored", "stored", "refused"]
    assert tried[1]["events"][-1]["data"]["services"] == ["mri"]
    assert (hospital.stored(), hospital.refusals()) == (0, [])


def test_a_body_is_limited_and_needs_a_token_that_may_write(hospital):
    many = (adt("A05") * (MAX_MESSAGES + 1)).encode()
    assert hospital.ask("POST", "/hl7", content=many).status_code == 413
    assert hospital.ask("POST", "/hl7", READER, content=adt("A05").encode()).status_code == 403
    assert hospital.stored() == 0
