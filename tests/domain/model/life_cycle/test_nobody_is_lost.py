"""What must hold after every step of any history. The checks read the events for themselves."""

from datetime import timedelta
from itertools import combinations

import pytest

from domain.model import events as facts
from domain.model.change import ChangeKind
from domain.model.life_cycle.track import Phase
from domain.model.plan import Admission, Rule
from domain.model.site import Attendance, Sex
from tests.domain.model.life_cycle.ward_round import STAYS, VISITS, WardRound

DEPARTURES = facts.AdmissionEnded | facts.VisitCompleted
MISSES = facts.AdmissionMissed | facts.VisitMissed
PRESENCE = facts.AdmissionStarted | facts.AdmissionExtended


def in_force(ward, name):
    events = list(dict.fromkeys(ward.events))

    def is_void(event):
        return any(
            getattr(e.fact, "target", None) == event.identity and not is_void(e) for e in events
        )

    own = (e for e in events if getattr(e.fact, "request", None) == name and not is_void(e))
    return sorted(own, key=lambda event: event.time)


def last(events, kind):
    return next((event for event in reversed(events) if isinstance(event.fact, kind)), None)


def is_recorded(ward):
    return ward.site.attendance is Attendance.RECORDED


def each_request_is_in_one_visible_state(ward, name, events):
    unplaced = [remark.request for remark in ward.plan.unplaced]
    shown, asked = [*ward.plan.bookings, *unplaced].count(name), last(events, facts.Request)
    assert shown <= bool(asked)
    if shown or not asked:
        return
    is_ended = last(events[events.index(asked) :], DEPARTURES | facts.RequestCancelled)
    is_backdated = last(events, DEPARTURES) and not last(
        events[: events.index(asked)], facts.Request
    )
    finished = None if is_recorded(ward) else ward.plan.finished.get(name)
    assert is_ended or is_backdated or (finished and asked.time <= finished <= ward.now)


def a_patient_in_a_bed_is_in_the_plan(ward, name, events):
    report = last(events, facts.AdmissionStarted | DEPARTURES)
    if not (report and isinstance(report.fact, facts.AdmissionStarted)):
        return
    is_fresh = report is events[-1] and report.time >= ward.now and report in ward.news
    if last(events, facts.Request) and (is_recorded(ward) or is_fresh):
        stay = ward.plan.bookings[name]
        assert stay.start <= ward.situation.calendar.open_block(ward.now).start
        assert stay.end > ward.now


def an_extension_holds_the_place(ward, name, events):
    stay, event = ward.previous and ward.previous.bookings.get(name), last(events, object)
    if stay and ward.news == [event] and isinstance(event.fact, facts.AdmissionExtended):
        is_in_time = stay.start < event.time and ward.now < event.fact.until
        assert not is_in_time or ward.plan.bookings[name].end >= event.fact.until


def each_test_is_done_once_and_after_arrival(ward, name, events):
    stay, before = ward.plan.bookings.get(name), ward.previous and ward.previous.bookings.get(name)
    if not isinstance(stay, Admission):
        return
    if stay.arrived:
        assert all(test.start >= stay.arrived for test in stay.tests)
        flagged = (name, Rule.UNDER_WAY) in {(flag.request, flag.rule) for flag in ward.plan.flags}
        wanted = ward.situation.tracks[name].standing.request.services
        assert flagged or set(wanted) <= {test.service for test in stay.tests}
    is_in = isinstance(before, Admission) and before.start < ward.previous.now
    if is_in and not ward.news and not (is_recorded(ward) and not before.arrived):
        assert {test for test in before.tests if test.start < ward.now} <= set(stay.tests)
    if (
        before
        and ward.news == events[-1:]
        and isinstance(fact := events[-1].fact, facts.TestMissed)
    ):
        done = [t for t in before.tests if t.service == fact.service and t.start <= events[-1].time]
        is_ordered = fact.service in ward.situation.tracks[name].standing.request.services
        assert not (is_ordered and set(done) & set(stay.tests))


def a_mistaken_discharge_repeats_no_test(ward, name, events):
    kinds = [type(event.fact) for event in events[-2:]]
    if kinds != [facts.AdmissionEnded, facts.AdmissionStarted] or events[-1] not in ward.news:
        return
    discharge, past = events[-2].time, ward.previous.past.get(name)
    is_soon = ward.now - discharge <= timedelta(hours=24)
    if is_soon and past and past.ended_at == discharge and (stay := ward.plan.bookings.get(name)):
        assert {test for test in past.booking.tests if test.start < discharge} <= set(stay.tests)


def a_stay_has_its_nights(ward, name, events):
    if isinstance(stay := ward.plan.bookings.get(name), Admission):
        nights = ward.situation.tracks[name].standing.request.nights
        assert ward.site.nights(stay.start, stay.end) >= nights


def a_request_is_on_time_all_through_its_due_day(ward, name, events):
    booking, track = ward.plan.bookings.get(name), ward.situation.tracks.get(name)
    if booking and ward.site.day_of(booking.start) == ward.site.day_of(track.standing.listed_at):
        assert name not in ward.plan.overdue


def an_event_that_finds_no_request_is_listed(ward, name, events):
    if not last(events, facts.Request):
        listed = {each.event for each in ward.plan.unmatched}
        assert {event.identity for event in events if event in ward.news} <= listed


def the_changes_lead_to_the_plan(ward, name, events):
    booking, notices = ward.plan.bookings.get(name), ward.notices.get(name)
    published = notices[-1].change.after if notices else None
    if booking:
        assert published
        assert (published.patient, published.start, published.end) == (
            booking.patient,
            booking.start,
            booking.end,
        )
    elif published and published.end > ward.now:
        assert any(isinstance(e.fact, DEPARTURES) and e.fact.request == name for e in ward.events)
    before = ward.previous and ward.previous.bookings.get(name)
    if before and booking and before.patient != booking.patient and before.end > ward.now:
        own = [(c.kind, c.patient) for c in ward.changes if c.request == name]
        assert own == [(ChangeKind.UNBOOKED, before.patient), (ChangeKind.BOOKED, booking.patient)]


def what_a_patient_does_not_know_has_a_call(ward, name, events):
    def gist(booking):
        return booking and (booking.start, ward.site.nights(booking.start, booking.end))

    calls = {c.change.patient: c.change for c in ward.open_calls() if c.change.request == name}
    booking = ward.plan.bookings.get(name)
    assert all(
        not call.after or not booking or patient == booking.patient
        for patient, call in calls.items()
    )
    if last(
        [e for e in dict.fromkeys(ward.events) if getattr(e.fact, "request", 0) == name],
        PRESENCE | DEPARTURES | MISSES,
    ):
        return  # the patient has been dealt with in person, at some point
    if booking and gist(ward.told.get((name, booking.patient))) != gist(booking):
        assert gist(calls[booking.patient].after) == gist(booking)
    for (request, patient), told in ward.told.items():
        is_theirs = booking and booking.patient == patient
        if request == name and told and told.start > ward.now and not is_theirs:
            assert patient in calls


def a_reason_names_a_limit_that_holds(ward):
    for remark in ward.plan.unplaced:
        assert "closed block" not in remark.reason or len(ward.site.ward.blocks[0].days) < 7
        assert ward.site.ward.rooms or remark.rule_name not in ("single-sex", "isolation")
        if "may last over" in remark.reason:
            nights = ward.situation.tracks[remark.request].standing.request.nights
            assert nights >= ward.site.ward.max_stay_days


def no_place_is_held_twice(ward):
    for one, other in combinations(ward.plan.ward.admissions, 2):
        assert one.place != other.place or one.end <= other.start or other.end <= one.start


def only_those_on_the_ward_share_wrongly_and_staff_know(ward):
    tracks, sex_for = ward.situation.tracks, ward.situation.state.patients.sex_for
    for pair in combinations(ward.plan.ward.admissions, 2):
        one, other = pair
        since = max(one.start, other.start, ward.now)
        if one.room and one.room == other.room and since < min(one.end, other.end):
            asked = [tracks[stay.request].standing.request for stay in pair]
            if {*map(sex_for, asked)} >= {*Sex} or any(each.isolation for each in asked):
                flagged = {f.request for f in ward.plan.flags if f.rule is Rule.UNDER_WAY}
                assert {one.request, other.request} <= flagged
                assert all(tracks[s.request].phase in (Phase.ARRIVED, Phase.PRESUMED) for s in pair)


def a_replan_with_no_news_changes_nothing(ward):
    _, again, changes = ward.replanned()
    assert changes == []
    for part in ("bookings", "finished", "past", "unmatched", "overdue", "choices"):
        assert getattr(again, part) == getattr(ward.plan, part), part
    for part in ("unplaced", "flags"):
        lasting = (
            {(r.request, r.rule) for r in getattr(p, part) if r.rule not in (Rule.PIN, Rule.CHOICE)}
            for p in (again, ward.plan)
        )
        assert next(lasting) == next(lasting), part


def time_alone_closes_no_call(ward, calls_before):
    if not ward.news:
        changed = {change.request for change in ward.changes}
        still_open = {call.sequence for call in ward.open_calls()}
        assert all(c.sequence in still_open or c.change.request in changed for c in calls_before)


OF_EACH_REQUEST = (
    each_request_is_in_one_visible_state,
    a_patient_in_a_bed_is_in_the_plan,
    an_extension_holds_the_place,
    each_test_is_done_once_and_after_arrival,
    a_mistaken_discharge_repeats_no_test,
    a_stay_has_its_nights,
    a_request_is_on_time_all_through_its_due_day,
    an_event_that_finds_no_request_is_listed,
    the_changes_lead_to_the_plan,
    what_a_patient_does_not_know_has_a_call,
)


@pytest.mark.parametrize("has_rooms", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_nobody_is_lost_whatever_is_reported_and_whenever(seed, has_rooms):
    ward, calls = WardRound(seed, has_rooms), []
    try:
        for _ in range(20):
            ward.step()
            for name in (*STAYS, *VISITS, "unknown"):
                for check in OF_EACH_REQUEST:
                    check(ward, name, in_force(ward, name))
            no_place_is_held_twice(ward)
            only_those_on_the_ward_share_wrongly_and_staff_know(ward)
            a_reason_names_a_limit_that_holds(ward)
            a_replan_with_no_news_changes_nothing(ward)
            time_alone_closes_no_call(ward, calls)
            ward.make_some_calls()
            calls = ward.open_calls()
    finally:
        print(ward.site.attendance, ward.site.ward, *ward.story, sep="\n")
