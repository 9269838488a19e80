from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.model import events as facts
from domain.model.plan import Status
from domain.model.site import Aspiration, Objective
from domain.validation import validate
from tests.builders import Hospital, at, bays, outage, request, service, site
from tests.domain.seeding import seeded
from tests.domain.ward.brute_force import BruteForce

one_of = st.sampled_from
NAMES = one_of("abcd")
PRIORITIES = one_of(["low", "medium", "high"])
RESOURCES = one_of(["beds", "armchairs", "service:lab", "service:mri"])


@st.composite
def sites(draw, **ward):
    def timetable(name, clocks):
        days = draw(one_of(["mon tue wed thu fri", "mon wed", "tue fri"]))
        capacity, tolerance = draw(one_of([(1, 0), (2, 1), (2, 0)]))
        return service(name, draw(one_of(clocks)), days, capacity, tolerance)

    return site(
        timetable("Lab", ["08:00", "09:00 13:00"]),
        timetable("MRI", ["09:00", "14:00"]),
        closed=draw(one_of([(), (), ["tue"], ["thu"]])),
        beds=draw(one_of([1, 2])),
        armchairs=draw(one_of([0, 1])),
        notice_hours=draw(one_of([0, 0, 12])),
        **ward,
    )


LAYOUTS = [{}, bays(A=2), bays(A=1, B=1), bays(A=2, B=1), bays(A=(2, "female"), B=1)]
BEDSIDE = {"sex": one_of([None, "female", "male"]), "isolation": one_of([False, False, True])}
NAMED = one_of(["bed:bed-1", "bed:bed-2", "ward-room:A", "ward-room:B"])


@st.composite
def real_sites(draw, **ward):
    """With long tests, an order between them, and rooms."""
    capacity, tolerance = draw(one_of([(1, 0), (2, 1), (2, 0)]))
    after = draw(one_of([{}, {"lab": 0}, {"lab": 60}, {"lab": 600}]))
    scans = draw(one_of(["09:00 10:00", "08:00 10:00", "10:00 14:00"])), "mon tue wed thu fri"
    lab = draw(one_of(["08:00", "09:00", "11:00"]))
    return site(
        service("Lab", lab, capacity=draw(one_of([1, 3])), minutes=draw(one_of([None, 20]))),
        service("MRI", *scans, capacity, tolerance, draw(one_of([None, 90, 120])), **after),
        armchairs=draw(one_of([0, 0, 1])),
        **draw(one_of(LAYOUTS)),
        **ward,
    )


def requests(names, moments, priorities=PRIORITIES, due=None, **more):
    return st.builds(
        request,
        names,
        one_of(["lab", "mri", "lab mri"]),
        priorities,
        patient=one_of([None, None, "twice"]),
        min_blocks=one_of([0, 0, 2]),
        not_before=st.none() | st.none() | moments,
        due=st.none() | moments if due is None else due,
        **more,
    )


def outages(moments, resources=RESOURCES):
    return st.builds(
        lambda resource, start, hours, *rest: outage(
            resource, start, hours and start + timedelta(hours=hours), *rest
        ),
        resources,
        moments,
        one_of([None, 5, 24]),
        one_of([0, 0, 1, 3]),
        one_of("xy"),
    )


def happenings(now):
    soon = st.integers(-6, 96).map(lambda hours: now + timedelta(hours=hours))
    kinds = [facts.RequestCancelled, facts.RequestPinned, facts.RequestUnpinned]
    kinds += [facts.AdmissionStarted, facts.AdmissionEnded, facts.AdmissionMissed]
    return st.one_of(
        requests(NAMES, soon),
        requests(NAMES, soon, **BEDSIDE),
        st.builds(lambda kind, name: kind(name), one_of(kinds), NAMES),
        outages(soon, RESOURCES | NAMED),
        st.builds(facts.CapacityRestored, one_of("xy")),
    )


ANY_SITE = sites() | real_sites()


@settings(seeded, max_examples=100)
@given(ANY_SITE, one_of(list(Objective)), one_of(["mon 07:00", "thu+3 07:00"]), st.data())
def test_any_history_gives_valid_plans_in_which_no_request_vanishes(ward, objective, start, data):
    hospital = Hospital(ward, now=start)
    for name in "abc":
        hospital.hear(data.draw(requests(st.just(name), st.just(hospital.now + timedelta(1)))))
    ever_booked = set()
    for _ in range(6):
        situation = hospital.situation
        plan = hospital.replan(objective=objective)
        validate(situation, plan)
        ever_booked |= plan.bookings.keys()
        for name, standing in situation.state.requests.items():
            has_been = name in plan.finished and (name in ever_booked or standing.started_at)
            assert name in plan.bookings or name in hospital.unplaced or has_been
        assert all(change.reason for change in hospital.changes.values())

        hospital.now += timedelta(minutes=data.draw(one_of([0, 60, 150, 330, 1440, 4320, 13000])))
        hospital.hear(*data.draw(st.lists(happenings(hospital.now), max_size=3)))
        hospital.site = data.draw(st.just(hospital.site) | ANY_SITE)


MOMENTS = one_of(["mon 08:00", "mon 13:00", "tue 08:00"]).map(at)


@seeded
@given(
    ANY_SITE,
    one_of(list(Objective)),
    st.lists(requests(NAMES, MOMENTS, **BEDSIDE), min_size=2, max_size=5),
)
def test_a_replan_with_no_new_event_moves_nobody(ward, objective, asked):
    hospital = Hospital(ward, *asked)
    hospital.replan(objective=objective)
    hospital.replan(objective=objective)
    assert not hospital.moved


ASPIRATION = Aspiration(early=(0, 150), stay=(1, 9))


def assert_equals_brute_force(hospital, objective):
    search = BruteForce(hospital.situation)
    scores = search.scores()
    plan = hospital.replan(objective=objective)
    found = search.score_of(plan)
    assert plan.ward.status is Status.OPTIMAL
    assert found in scores
    assert found.ranked == min(score.ranked for score in scores)

    rivals = [score for score in scores if score.ranked == found.ranked]
    if objective is Objective.EARLY:
        assert (found.early, -found.stay) == max((each.early, -each.stay) for each in rivals)
    elif objective is Objective.SHORT:
        assert (-found.stay, found.early) == max((-each.stay, each.early) for each in rivals)
    else:
        assert_is_best_balance(found, rivals, plan.ward.satisfaction, hospital.site.ward.aspiration)


def assert_is_best_balance(found, rivals, satisfaction, aspiration):
    if aspiration is None:
        earliest = max(rivals, key=lambda each: (each.early, -each.stay))
        shortest = max(rivals, key=lambda each: (-each.stay, each.early))
        aspiration = Aspiration((shortest.early, earliest.early), (shortest.stay, earliest.stay))
    (late, early), (short, long) = aspiration.early, aspiration.stay

    def grade(score):
        grades = (score.early - late) / (early - late), (long - score.stay) / (long - short)
        return max(0, min(1, *grades))

    assert found.doubtful == min(each.doubtful for each in rivals)
    rivals = [each for each in rivals if each.doubtful == found.doubtful]
    no_worse = [each for each in rivals if each.early >= found.early and each.stay <= found.stay]
    assert no_worse == [found]
    if short < long:
        assert grade(found) == pytest.approx(max(map(grade, rivals)), abs=1e-5)
        assert satisfaction == pytest.approx(0 if found.doubtful else grade(found), abs=1e-4)


@pytest.mark.parametrize("objective", list(Objective))
@seeded
@given(sites(horizon_days=2), one_of([None, ASPIRATION]), st.data())
def test_tiny_cases_equal_brute_force(objective, ward, aspiration, data):
    ward = replace(ward, ward=replace(ward.ward, aspiration=aspiration))
    hospital = Hospital(ward, now="mon")
    for name in "abc":
        listed = data.draw(one_of(["mon", "mon-20"]))
        hospital.hear(data.draw(requests(st.just(name), MOMENTS)), when=listed)
    assert_equals_brute_force(hospital, objective)

    # Only the lowest priority keeps a due date, so that no request may displace a promise.
    for standing in hospital.situation.state.requests.values():
        if standing.request.priority != "low":
            hospital.hear(replace(standing.request, due=None))
    disruptions = st.one_of(
        outages(MOMENTS),
        requests(one_of("abc"), MOMENTS, due=st.none()),
        st.builds(facts.RequestPinned, one_of("abc")),
    )
    hospital.hear(*data.draw(st.lists(disruptions, min_size=1, max_size=3)))
    assert_equals_brute_force(hospital, objective)


@pytest.mark.parametrize("objective", list(Objective))
@seeded
@given(real_sites(horizon_days=2), st.data())
def test_tiny_cases_with_long_tests_and_rooms_equal_brute_force(objective, ward, data):
    def asked(names):
        return requests(names, MOMENTS, due=st.none(), **BEDSIDE)

    closures = outages(MOMENTS, NAMED) | outages(MOMENTS | st.just(at("mon 11:00")))
    hospital = Hospital(ward, *(data.draw(asked(st.just(name))) for name in "abc"), now="mon")
    hospital.hear(*data.draw(st.lists(closures, max_size=2)))
    assert_equals_brute_force(hospital, objective)

    disruptions = closures | asked(one_of("abc")) | st.builds(facts.RequestPinned, one_of("abc"))
    hospital.hear(*data.draw(st.lists(disruptions, min_size=1, max_size=3)))
    assert_equals_brute_force(hospital, objective)


def test_a_balance_is_proven_where_the_earliest_plan_is_also_the_shortest():
    scans = service("MRI", "09:00 10:00", capacity=1, lab=0)
    ward = site(service("Lab", "08:00", capacity=1), scans, armchairs=1, horizon_days=2)
    twice = [request(name, "mri", "medium", patient="twice", min_blocks=2) for name in "ac"]
    closure = outage("service:mri", at("mon 11:00"), at("mon 16:00"))
    hospital = Hospital(ward, *twice, request("b", "lab mri", "low"), closure, now="mon")
    assert_equals_brute_force(hospital, Objective.BALANCED)
