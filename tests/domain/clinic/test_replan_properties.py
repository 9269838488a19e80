"""Random histories of a hospital whose ward and clinic share patients."""

from dataclasses import replace
from datetime import timedelta

from hypothesis import event, given, note, settings
from hypothesis import strategies as st

from domain.model import events as facts
from domain.model.plan import Status
from domain.model.site import Balance
from domain.model.spacing import Spacing
from tests.builders import Hospital, at, clinic_site, outage, referral, request, room
from tests.domain.clinic.brute_force import ClinicBruteForce
from tests.domain.seeding import seeded

one_of = st.sampled_from
VISITS, STAYS = "abcdef", "st"
PRIORITIES = one_of(["low", "medium", "high"])
PATIENTS = one_of([None, "p", "p", "q"])
MOMENTS = one_of(["mon 08:00", "mon 08:30", "mon 09:00", "tue 08:00", "tue 08:30"]).map(at)


def rooms(ends):
    return st.builds(
        room, one_of(["08:00", "08:30"]), one_of(ends), only=one_of([None, None, "heart"])
    )


ANY_ROOM = rooms(["09:30", "10:00", "14:00"])
SITES = st.builds(
    clinic_site,
    st.fixed_dictionaries({"A": ANY_ROOM}, optional={"B": ANY_ROOM, "C": ANY_ROOM}),
    closed=one_of([(), (), ["tue"]]),
    due_days=one_of([None, {"high": 1}]),
    with_ward=st.just(True),
    horizon_days=one_of([2, 7]),
    notice_hours=one_of([0, 0, 1.25, 24]),
    objective=one_of(list(Balance)),
)


def referrals(names, moments, due=None):
    return st.builds(
        referral,
        one_of(names),
        one_of(["heart", "heart", "skin"]),
        one_of(["first", "return"]),
        PRIORITIES,
        PATIENTS,
        not_before=st.none() | st.none() | moments,
        due=st.none() | moments if due is None else due,
    )


def admissions(names):
    services = one_of(["lab", "mri echo"])
    return st.builds(request, one_of(names), services, PRIORITIES, PATIENTS, one_of([0, 3]))


def closures(moments, resources=("room:A", "room:B")):
    def closure(resource, start, hours, change):
        return outage(resource, start, hours and start + timedelta(hours=hours), change=change)

    return st.builds(closure, one_of(resources), moments, one_of([0.5, 2, 24, None]), one_of("xy"))


def happenings(now):
    soon = st.integers(-4, 110).map(lambda steps: now + timedelta(minutes=15 * steps))
    on_any = [facts.RequestCancelled, facts.RequestPinned, facts.RequestUnpinned]
    on_stays = [facts.AdmissionStarted, facts.AdmissionEnded, facts.AdmissionMissed]
    return st.one_of(
        referrals(VISITS, soon),
        admissions(STAYS),
        st.builds(lambda kind, name: kind(name), one_of(on_any), one_of(VISITS + STAYS)),
        st.builds(lambda kind, name: kind(name), one_of(on_stays), one_of(STAYS)),
        st.builds(facts.VisitMissed, one_of(VISITS)),
        st.builds(facts.VisitCompleted, one_of(VISITS), st.just(25)),
        closures(soon, ["room:A", "room:B", "service:echo"]),
        st.builds(facts.CapacityRestored, one_of("xy")),
    )


@st.composite
def spacings(draw):
    work = {kind: draw(st.floats(5, 90)) for kind in ("first", "return")}
    times = st.tuples(one_of(list(work)), st.just(0) | st.integers(0, 120))
    return Spacing.through(work, draw(st.lists(times, max_size=5)))


ADOPTIONS = st.fixed_dictionaries({}, optional={"heart": spacings(), "skin": spacings()})


@st.composite
def hospitals(draw):
    asked = [draw(referrals(name, MOMENTS)) for name in VISITS]
    hospital = Hospital(draw(SITES), *asked, draw(admissions("s")), now="mon 06:30")
    hospital.spacings = draw(ADOPTIONS)
    return hospital


def live_through_a_step(hospital, data):
    hospital.now += timedelta(minutes=data.draw(one_of([0, 30, 45, 100, 1440, 4320])))
    hospital.hear(*data.draw(st.lists(happenings(hospital.now), max_size=3)))
    hospital.site = data.draw(st.just(hospital.site) | SITES)
    hospital.spacings = data.draw(st.just(hospital.spacings) | ADOPTIONS)


@settings(seeded, max_examples=60)
@given(hospitals(), st.data())
def test_any_history_gives_valid_plans_in_which_no_request_vanishes(hospital, data):
    ever_booked = set()
    for _ in range(6):
        plan = hospital.replan()  # which validates
        ever_booked |= plan.bookings.keys()
        for name, standing in hospital.situation.state.requests.items():
            has_been = name in plan.finished and (name in ever_booked or standing.started_at)
            assert name in plan.bookings or name in hospital.unplaced or has_been
        assert all(change.reason for change in hospital.changes.values())
        live_through_a_step(hospital, data)


@seeded
@given(hospitals(), st.data())
def test_a_replan_with_no_new_event_changes_no_visit(hospital, data):
    for _ in range(3):
        before = hospital.replan().clinic.visits
        assert hospital.replan().clinic.visits == before
        live_through_a_step(hospital, data)


@seeded
@given(hospitals(), ADOPTIONS, st.data())
def test_adopting_or_dropping_intervals_moves_nobody(hospital, adopted, data):
    for name in VISITS:  # a visit with no date could use a due date to displace another
        hospital.hear(data.draw(referrals(name, MOMENTS, due=st.none())))
    hospital.site = replace(hospital.site, due_days={})
    before = set(hospital.replan().clinic.visits)
    hospital.spacings = adopted
    assert before <= set(hospital.replan().clinic.visits)


@settings(seeded, max_examples=80)
@given(hospitals(), closures(MOMENTS))
def test_a_closure_moves_only_its_own_patients_unless_one_falls_due(hospital, closure):
    displaced = {
        each.request
        for each in hospital.replan().clinic.visits
        if f"room:{each.room}" == closure.resource and closure.overlaps(each.start, each.end)
    }
    note((hospital.site.clinic, hospital.events, hospital.promises))
    cause = hospital.hear(closure)
    hospital.replan()
    standing = hospital.situation.state.requests
    for name in hospital.moved - displaced:  # only the due-date exception reaches any further
        assert "more urgent" in hospital.changes[name].reason
        assert any(standing[each].due(hospital.site) for each in displaced)
    assert all(hospital.changes[name].cause == cause for name in displaced)


def assert_no_plan_is_better(hospital):
    search = ClinicBruteForce(hospital.situation)
    scores, plan = search.scores(), hospital.replan().clinic
    found = search.score_of(plan.visits)
    event(plan.status)
    if plan.status is not Status.OPTIMAL:
        assert plan.gap > 0
    elif search.promised:  # the displaced get the nearest time, not the earliest day
        assert found.ranked[:-1] == min(score.ranked for score in scores)[:-1]
    else:
        assert found.ranked == min(score.ranked for score in scores)
        assert found.imbalance == min(s.imbalance for s in scores if s.days == found.days)


@settings(seeded, max_examples=60)
@given(rooms(["09:30"]), rooms(["09:00", "09:30"]), st.data())
def test_a_tiny_plan_that_claims_to_be_optimal_equals_brute_force(first, second, data):
    hospital = Hospital(clinic_site({"A": first, "B": second}, horizon_days=2), now="mon")
    for name in "abcd":
        hospital.hear(
            data.draw(referrals(name, MOMENTS)), when=data.draw(one_of(["mon", "mon-20"]))
        )
    assert_no_plan_is_better(hospital)

    # Only the lowest priority keeps a due date, so that no request may displace a promise.
    for standing in hospital.situation.state.requests.values():
        if standing.request.priority != "low":
            hospital.hear(replace(standing.request, due=None))
    disruptions = closures(MOMENTS) | st.builds(facts.RequestPinned, one_of("abcd"))
    hospital.hear(*data.draw(st.lists(disruptions, min_size=1, max_size=2)))
    assert_no_plan_is_better(hospital)
