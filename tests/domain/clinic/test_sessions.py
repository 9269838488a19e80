"""Several sessions a day, sessions past midnight, extra sessions and the grid."""

from domain.model.events import CapacityRestored, RequestBooked, VisitCompleted
from tests.builders import at, clinic_site, extra, outage, referral, room, room_with, session, staff
from tests.domain.clinic.staff_view import after, book, planned

NIGHTS = clinic_site({"A": room("22:30", "01:30", "mon fri")})
MONDAYS = clinic_site({"A": room(end="09:00", days="mon")}, horizon_days=14)


def test_a_room_has_another_specialty_in_the_afternoon():
    site = clinic_site({"A": room_with(session(), session("14:00", "16:00"))})
    hospital = planned(site, referral("h", priority="high"), referral("s", "skin"))
    assert sorted(book(hospital).values()) == ["mon 08:00 A", "mon 14:00 A"]


def test_a_session_that_states_its_specialty_takes_no_other():
    site = clinic_site(
        {"A": room_with(session(specialty="skin"), session(days="thu", start="14:00", end="16:00"))}
    )
    assert book(planned(site, referral("h"))) == {"h": "thu 14:00 A"}


def test_a_list_runs_past_midnight_and_into_a_day_with_no_session():
    hospital = planned(NIGHTS, *map(referral, "abcdef"))
    starts = "mon 22:30", "mon 23:30", "tue 00:30", "fri 22:30", "fri 23:30", "sat 00:30"
    assert sorted(hospital.starts.values()) == list(map(at, starts))


def test_after_midnight_the_nights_list_is_still_open_and_keeps_its_specialty():
    hospital = planned(NIGHTS, referral("a"))
    after(hospital, VisitCompleted("a"), referral("h"), referral("s", "skin"), when="tue 00:10")
    assert book(hospital) == {"h": "tue 00:10 A", "s": "fri 22:30 A"}


def test_a_closure_from_midnight_moves_only_those_who_would_be_there_then():
    hospital = planned(NIGHTS, *map(referral, "abc"))
    late = {name for name, start in hospital.starts.items() if start > at("mon 23:00")}
    after(hospital, outage("room:A", "tue", "wed"))
    assert len(late) == 2
    assert hospital.moved == late


def test_an_extra_session_takes_new_patients_and_moves_nobody():
    hospital = planned(MONDAYS, *map(referral, "abc"))
    before, [waiting] = book(hospital), hospital.unplaced
    after(hospital, extra("A", "sat+1 09:00", "sat+1 10:00"))
    assert book(hospital) == before | {waiting: "sat+1 09:00 A"}
    assert not hospital.moved


def test_an_extra_session_keeps_to_its_specialty_and_clinician():
    site = clinic_site({"A": room(days="fri")}, clinicians=staff(x="heart skin", y="skin"))
    added = extra("A", "tue 17:00", "tue 19:00", "skin", "y")
    hospital = planned(site, added, referral("h", priority="high"), referral("s", "skin"))
    assert book(hospital) == {"h": "fri 08:00 A x", "s": "tue 17:00 A y"}


def test_withdrawing_an_extra_session_moves_only_its_patients():
    hospital = planned(
        MONDAYS, referral("a", priority="high"), referral("b"), extra("A", "sat 09:00", "sat 10:00")
    )
    assert book(hospital)["b"] == "sat 09:00 A"
    withdrawal = after(hospital, CapacityRestored("extra"))
    assert book(hospital) == {"a": "mon 08:00 A", "b": "mon+1 08:00 A"}
    assert {name: change.cause for name, change in hospital.changes.items()} == {"b": withdrawal}


def test_the_grid_counts_from_midnight_whatever_the_sessions_start_and_the_visits_lengths():
    site = clinic_site({"A": room("08:10", "10:00")}, grid_minutes=15)
    hospital = planned(site, *(referral(name, minutes=20) for name in "abcd"))
    starts = "mon 08:15", "mon 08:45", "mon 09:15", "tue 08:15"
    assert sorted(hospital.starts.values()) == list(map(at, starts))


def test_a_moved_visit_goes_on_the_grid_but_staff_may_choose_any_minute():
    hospital = planned(clinic_site("A", grid_minutes=15), referral("a"))
    after(hospital, outage("room:A", "mon", "mon 08:11"))
    assert book(hospital) == {"a": "mon 08:15 A"}
    after(hospital, RequestBooked("a", at("wed 08:07")))
    assert book(hospital) == {"a": "wed 08:07 A"}
