"""A clinician's leave moves only their own patients, and as little as the requests allow."""

from domain.model.events import CapacityRestored
from tests.builders import (
    Hospital,
    clinic_site,
    hours,
    outage,
    referral,
    room,
    room_with,
    session,
    staff,
    visit,
)
from tests.domain.clinic.staff_view import after, book, planned, why

PAIR = staff(x="heart", y="heart")
AWAY = outage("clinician:x", "mon", "tue")


def with_dr_x(site, *requests):
    """The first two are promised Monday in room A."""
    first, second = visit("a", "mon 08:00", clinician="x"), visit("b", "mon 09:00", clinician="x")
    hospital = Hospital(site, *requests).promise(first, second)
    hospital.replan()
    return hospital


def test_a_colleague_takes_the_list_at_the_same_times():
    hospital = with_dr_x(clinic_site("A", clinicians=PAIR), referral("a"), referral("b"))
    leave = after(hospital, AWAY)
    assert book(hospital) == {"a": "mon 08:00 A y", "b": "mon 09:00 A y"}
    assert not hospital.moved
    change = hospital.changes["a"]
    assert (change.kind, change.cause) == ("adjusted", leave)
    assert change.reason.startswith("Dr X is away")
    assert change.reason.endswith("The visit is at the same time, with Dr Y")


def test_a_patient_who_must_see_their_own_clinician_waits_for_them():
    site = clinic_site("A", clinicians=PAIR)
    hospital = with_dr_x(site, referral("a", clinician="x"), referral("b"))
    leave = after(hospital, AWAY)
    assert book(hospital) == {"a": "tue 08:00 A x", "b": "mon 09:00 A y"}
    assert (hospital.moved, hospital.changes["a"].cause) == ({"a"}, leave)


def test_a_clinicians_own_session_is_not_covered_and_the_colleagues_patients_stay_put():
    rooms = {"A": room_with(session(clinician="x")), "B": room_with(session(clinician="y"))}
    hospital = with_dr_x(clinic_site(rooms, clinicians=PAIR), referral("a"), referral("b"))
    after(hospital, referral("c", clinician="y"))
    after(hospital, AWAY)
    visits = book(hospital)
    assert (visits["b"], visits["c"]) == ("mon 09:00 B y", "mon 08:00 B y")
    assert visits["a"].startswith("tue 08:00")
    assert (hospital.moved, hospital.changes.keys()) == ({"a"}, {"a", "b"})


def test_a_colleague_with_a_list_of_their_own_cannot_take_another():
    rooms = {"A": room(only="heart"), "B": room(only="skin")}
    site = clinic_site(rooms, clinicians=staff(x="heart", y="heart skin"))
    hospital = with_dr_x(site, referral("a"), referral("b"), referral("s", "skin"))
    after(hospital, AWAY)
    assert book(hospital)["s"] == "mon 08:00 B y"
    assert hospital.changes.keys() == hospital.moved == {"a", "b"}


def test_a_list_does_not_change_hands_for_a_patient_who_cannot_come_to_it():
    hospital = with_dr_x(clinic_site("A", clinicians=PAIR), referral("a"), referral("b"))
    after(hospital, referral("b", clinician="y", only=(hours("08:00", "10:00", "wed"),)))
    assert book(hospital) == {"a": "mon 08:00 A x", "b": "wed 08:00 A y"}


def test_an_hours_leave_moves_only_the_patient_in_it():
    site = clinic_site("A", clinicians=staff(x="heart"))
    hospital = with_dr_x(site, referral("a"), referral("b"))
    after(hospital, outage("clinician:x", "mon 09:00", "mon 10:00"))
    assert book(hospital) == {"a": "mon 08:00 A x", "b": "tue 08:00 A x"}
    after(hospital, CapacityRestored("outage"))
    assert not hospital.changes


def test_leave_with_no_end_is_the_reason_for_having_no_date():
    hospital = planned(clinic_site("A", clinicians=PAIR), referral("a", clinician="x"))
    after(hospital, outage("clinician:x", "mon"))
    rule, reason = why(hospital, "a")
    assert rule == "clinician"
    assert reason.startswith("Dr X is away for every heart session")
