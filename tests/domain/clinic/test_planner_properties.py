"""Random clinics. Every replan here also passes the validator."""

from collections import defaultdict
from itertools import product
from random import Random

import pytest

from domain.model.events import RequestCancelled, RequestPinned, VisitMissed
from domain.model.plan import Status
from tests.builders import MINUTES, Hospital, at, clinic_site, day, outage, referral, request, room

DAYS, PRIORITIES = ["mon", "tue", "wed", "thu"], ["high", "medium", "low"]


def moment(draw):
    return f"{draw.choice(DAYS)} {draw.randint(7, 11):02}:{draw.choice(['00', '20', '45'])}"


def random_referral(draw, name):
    times = {key: moment(draw) for key in ("due", "not_before") if draw.random() < 0.3}
    specialty, kind = draw.choice(["heart", "skin", "eye"]), draw.choice(list(MINUTES))
    patient = f"p{draw.randrange(15)}"
    return referral(name, specialty, kind, draw.choice(PRIORITIES), patient, **times)


@pytest.mark.parametrize("seed", range(12))
def test_an_eventful_week_keeps_the_rules_and_a_quiet_replan_changes_nothing(seed):
    draw = Random(seed)
    rooms = {"A": room(end="12:00"), "B": room("09:00", "10:45"), "C": room(only="eye")}
    site = clinic_site(rooms, with_ward=True, horizon_days=4, notice_hours=draw.choice([0, 1, 24]))
    hospital = Hospital(site, request("stay", patient="p0"))
    for now in ["sun-1 12:00", *sorted((moment(draw) for _ in range(4)), key=at)]:
        names = [f"v{draw.randrange(50)}" for _ in range(draw.choice([2, 25]))]
        hospital.hear(*(random_referral(draw, name) for name in names), when=now)
        hospital.hear(
            *(f(f"v{draw.randrange(50)}") for f in (RequestCancelled, RequestPinned, VisitMissed))
        )
        start, end = sorted([moment(draw), moment(draw)], key=at)
        hospital.hear(outage(f"room:{draw.choice('ABC')}", start, end))
        plan = hospital.replan()
        assert hospital.replan().clinic.visits == plan.clinic.visits


@pytest.mark.parametrize("seed", range(8))
def test_a_closure_disturbs_only_its_own_patients(seed):
    draw = Random(seed)
    site = clinic_site({name: room(end="12:00") for name in "ABC"}, horizon_days=14)
    hospital = Hospital(site, *(random_referral(draw, f"v{n}") for n in range(30)))
    before, closure = (
        hospital.replan(),
        outage("room:A", "mon 09:00", draw.choice(["mon 11:00", "tue"])),
    )
    hospital.hear(closure)
    changed = set(before.clinic.visits) - set(hospital.replan().clinic.visits)
    assert changed == {
        v for v in before.clinic.visits if v.room == "A" and closure.overlaps(v.start, v.end)
    }


def cost(site, referrals, days):
    """Weight late, unbooked and waiting, for one room of 120 minutes. None if it is overbooked."""
    lists, late, unbooked, wait = defaultdict(list), 0, 0, 0
    for each, booked in zip(referrals, days, strict=True):
        weight = site.weight(each.priority)
        late += weight * bool(each.due and (not booked or booked >= site.day_of(each.due)))
        if booked:
            lists[booked].append(each)
            wait += weight * (booked - day("sun-1")).days
        else:
            unbooked += weight
    fits = all(
        len({each.specialty for each in listed}) == 1
        and sum(MINUTES[each.kind] for each in listed) <= 120
        for listed in lists.values()
    )
    return (late, unbooked, wait) if fits else None


def against_brute_force(seed):
    draw, site = Random(seed), clinic_site("A", horizon_days=4)
    referrals = [
        referral(
            f"v{n}",
            draw.choice(["heart", "skin"]),
            draw.choice(list(MINUTES)),
            draw.choice(PRIORITIES),
            due=draw.choice([None, None, "tue", "wed"]),
        )
        for n in range(6)
    ]
    plan = Hospital(site, *referrals).replan()
    booked = {each.request: site.day_of(each.start) for each in plan.clinic.visits}
    every = product([None, *map(day, DAYS[:3])], repeat=len(referrals))
    best = min(filter(None, (cost(site, referrals, days) for days in every)))
    return plan.clinic, cost(site, referrals, [booked.get(r.request) for r in referrals]), best


@pytest.mark.parametrize("seed", range(20))
def test_the_choice_of_day_equals_brute_force_on_tiny_lists(seed):
    plan, ours, best = against_brute_force(seed)
    assert ours == best
    assert plan.status is Status.OPTIMAL
