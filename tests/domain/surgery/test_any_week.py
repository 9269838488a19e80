"""Random weeks in which everything happens. `replan` has the validator pass each plan."""

import random
from datetime import timedelta

import pytest

from adapters.plans.plan_json import plan_from_json, plan_to_json
from domain.choosing import options
from domain.model import events
from domain.model.life_cycle.remarks import next_lapse
from domain.model.plan import Operation
from domain.model.site import Attendance, Sex, SurgicalRoom
from tests.builders import WORKING_DAYS, at, clinic_site, hours, referral, request
from tests.domain.surgery.unit import (
    SHIFTS,
    Theatres,
    nurses,
    operation,
    surgeons,
    theatre,
    unit,
)

RESOURCES = "theatre:T1 theatre:T2 surgeon:S1 surgeon:S2 surgery-room:R1 surgery-room:R2"
NURSES = ["N1", "N2", "N3", "W1", "W2"]


def any_unit(draw):
    return unit(
        clinic_site(with_ward=True) if draw.random() < 0.3 else None,
        draw.choice(list(Attendance)),
        notice_hours=draw.choice([0, 0, 20]),
        turnover_minutes=draw.choice([0, 15]),
        theatre_nurses=draw.choice([0, 1, 1, 2]),
        theatres={"T1": theatre(), "T2": theatre("09:00", "17:00", "mon wed thu", "S2")},
        surgeons=surgeons(draw.choice([240, 420]), S1=WORKING_DAYS, S2="mon wed thu"),
        rooms={"R1": SurgicalRoom(2), "R2": SurgicalRoom(1, draw.choice([None, Sex.FEMALE]))},
        nurses=nurses("theatre", "N1 N2")
        | nurses("theatre", "N3", "early late")
        | nurses("ward", "W1", "early late night", load=3)
        | nurses("ward", "W2", "early late", skill=1),
    )


def any_request(draw, hospital, name):
    soon = hospital.now + timedelta(hours=draw.randrange(70))
    return operation(
        name,
        draw.choice([30, 60, 95, 120, 200]),
        draw.choice([0, 0, 1, 2, 4]),
        draw.choice(["S1", "S2"]),
        draw.choice(["low", "medium", "high"]),
        f"patient-{draw.randrange(14)}",
        sex=draw.choice([None, "female", "male"]),
        due=draw.choice([None, soon]),
        times=draw.choice([()] * 6 + [(hours("09:00", "11:00"),)]),
        workload=draw.randrange(3),
        skill=draw.randrange(2),
    )


def any_news(draw, hospital, number):
    name, now = f"op{draw.randrange(14)}", hospital.now
    start = now + timedelta(hours=draw.randrange(-5, 60))
    end, patient = start + timedelta(hours=draw.randrange(1, 50)), f"patient-{draw.randrange(14)}"
    resource = draw.choice([*RESOURCES.split(), *(f"nurse:{each}" for each in NURSES)])
    shifts = tuple(draw.sample(list(SHIFTS), draw.randrange(3)))
    choices = options(hospital.situation, name) if name in hospital.situation.state.requests else []
    chosen = draw.choice([each.start for each in choices] or [start.replace(minute=0)])
    offers = hospital.plan.offers
    news = [
        *[any_request(draw, hospital, name)] * 4,
        *[events.AdmissionStarted(name)] * 3,
        *[events.CapacityChanged(f"c{number}", resource, start, end, 0)] * 3,
        events.AdmissionEnded(name),
        events.AdmissionMissed(name),
        events.AdmissionExtended(name, end + timedelta(hours=6)),
        events.RequestCancelled(name),
        events.RequestPinned(name),
        events.RequestBooked(name, chosen),
        events.NurseRostered(draw.choice(NURSES), start.date(), shifts),
        events.PatientUnavailable(patient, start, end),
        events.PatientMerged(patient, "patient-0"),
        events.PatientUpdated(patient, sex=draw.choice(["female", "male"])),
        events.EventRetracted(*draw.choice(hospital.events).identity),
        *(events.OfferAccepted(each.request, each.start) for each in offers[:2]),
    ]
    if hospital.site.ward:
        news += [ask(f"other{number}", patient=patient) for ask in (request, referral)] * 2
    return draw.choice(news)


def live_through(seed):
    draw = random.Random(seed)
    hospital = Theatres(any_unit(draw))
    hospital.hear(*(any_request(draw, hospital, f"op{n}") for n in range(12)))
    hospital.replan()
    hospital.now = at("mon 06:00")
    for number in range(25):
        hospital.now += timedelta(minutes=draw.choice([1, 1, 45, 150, 700]))
        hospital.hear(any_news(draw, hospital, number))
        situation, plan = hospital.situation, hospital.replan()
        yield hospital, situation, plan


@pytest.mark.parametrize("seed", range(3))
def test_nobody_moves_in_silence_and_a_quiet_replan_changes_no_start(seed):
    for hospital, before, plan in live_through(seed):
        for name, track in before.operations.items():
            promised = track.booking.start if track.booking and track.is_continued else None
            if promised not in (None, hospital.starts.get(name)):
                assert hospital.changes[name].reason
        assert plan_from_json(plan_to_json(plan, hospital.site.zone)) == plan
        lapse = next_lapse(hospital.site, before.state, plan)
        assert lapse is None or lapse >= plan.now
        again = hospital.replan()
        kept = (each for each in plan.bookings.values() if isinstance(each, Operation))
        moved = {each.request for each in kept if each.start != hospital.starts.get(each.request)}
        assert not moved or again.bookings.keys() - plan.bookings.keys()
