"""For each of surgery's checks, a plan that no other check rejects."""

from dataclasses import replace

import pytest

from domain.model.events import AdmissionStarted, PatientUnavailable
from domain.model.plan import Operated
from domain.validation import InvalidPlanError, surgery, validate
from domain.validation.surgery import operations, rooms
from domain.validation.surgery.subject import PlannedSurgery
from tests.builders import WORKING_DAYS, at, hours, outage
from tests.domain.surgery.unit import Theatres, operation, rostered, surgeons, theatre, unit

SITE = unit(
    theatres={"T1": theatre(surgeon="S1"), "T2": theatre(surgeon="S2")},
    surgeons=surgeons(300, S1=WORKING_DAYS, S2="mon"),
)
A, B = operation("a", nights=1, sex="female"), operation("b", surgeon="S2")


def spoilt(*news, site=SITE, now=None, whole=None, **changes):
    """The plan for A and B, with these changes to A, as it would be judged after the news."""
    hospital = Theatres.planned(SITE, A, B)
    hospital.now, hospital.site = at(now) or hospital.now, site
    hospital.hear(*news)
    a, b = hospital["a"], hospital["b"]
    assert a.start == b.start == at("mon 08:00")
    changes = {key: getattr(b, key) if value == "B's" else value for key, value in changes.items()}
    both = tuple(
        replace(each, patient=hospital.situation.tracks[each.request].standing.request.patient)
        for each in (replace(a, **changes), b)
    )
    part = replace(hospital.plan.surgery, operations=both, **whole or {})
    return hospital.situation, replace(hospital.plan, now=hospital.now, surgery=part)


SPENT = Operated("S1", "T3", at("mon 04:00"), at("mon 07:30"))
HERE = AdmissionStarted("a"), AdmissionStarted("b")
CASES = [
    (operations.what_has_begun_stands, lambda: spoilt(now="mon 08:30", theatre="T3")),
    (operations.is_what_was_asked_for, lambda: spoilt(replace(A, minutes=121))),
    (operations.is_what_was_asked_for, lambda: spoilt(replace(A, nights=2))),
    (operations.starts_when_it_may, lambda: spoilt(replace(A, not_before=at("tue")))),
    (operations.is_in_a_session, lambda: spoilt(theatre="T3")),
    (operations.is_in_a_session, lambda: spoilt(outage("theatre:T1", "mon 09:59"))),
    (operations.has_its_surgeon, lambda: spoilt(outage("surgeon:S1", "mon 09:59"))),
    (operations.starts_in_its_times, lambda: spoilt(replace(A, times=(hours("09:00", "10:00"),)))),
    (
        operations.is_not_while_away,
        lambda: spoilt(PatientUnavailable("patient-a", at("tue 20:00"), at("wed"))),
    ),
    (
        operations.overlaps_no_other_operation_of_the_patient,
        lambda: spoilt(replace(B, patient="patient-a"), *HERE),
    ),
    (operations.keeps_to_its_surgeons_minutes, lambda: spoilt(whole={"operated": (SPENT,)})),
    (operations.has_its_theatre_to_itself, lambda: spoilt(theatre="B's")),
    (operations.has_its_surgeon_to_itself, lambda: spoilt(replace(A, surgeon="S2"), surgeon="S2")),
    (operations.has_its_nurses, lambda: spoilt(nurses="B's")),
    (operations.has_its_nurses, lambda: spoilt(nurses=())),
    (operations.has_its_nurses, lambda: spoilt(nurses=("W1",))),
    (operations.has_its_nurses, lambda: spoilt(rostered("N1", "mon", "late"))),
    (rooms.each_has_a_bed, lambda: spoilt(room=None, whole={"nursing": ()})),
    (
        rooms.each_has_a_bed,
        lambda: spoilt(*(outage(f"surgery-room:R{n}", "tue 06:00", change=n) for n in "12")),
    ),
    (rooms.each_occupied_room_has_a_nurse, lambda: spoilt(whole={"nursing": ()})),
    (
        rooms.each_occupied_room_has_a_nurse,
        lambda: spoilt(rostered("W1", "mon"), rostered("W2", "mon")),
    ),
]


def rejecting(situation, plan):
    subject = PlannedSurgery(situation, situation.site.surgery, plan)
    checks = (check for registry in surgery.CHECKS for check in registry.all)
    return [check.faults for check in checks if list(check.faults(subject))]


@pytest.mark.parametrize(("check", "case"), CASES, ids=[check.__name__ for check, _ in CASES])
def test_a_plan_that_only_this_check_rejects(check, case):
    situation, plan = case()
    assert rejecting(situation, plan) == [check]
    with pytest.raises(InvalidPlanError):
        validate(situation, plan)


@pytest.mark.parametrize(
    ("beds", "sex", "fault"), [(1, "female", "overfull"), (2, "male", "other sex")]
)
def test_a_room_takes_no_more_than_its_beds_and_one_sex(beds, sex, fault):
    one_room = {"R1": replace(SITE.surgery.rooms["R1"], beds=2)}
    hospital = Theatres.planned(unit(rooms=one_room), A, operation("b", nights=1))
    hospital.site = unit(rooms={"R1": replace(one_room["R1"], beds=beds)})
    hospital.hear(operation("b", nights=1, sex=sex))
    with pytest.raises(InvalidPlanError, match=fault):
        validate(hospital.situation, hospital.plan)


def test_the_unspoilt_plan_passes_and_every_check_has_a_case():
    validate(*spoilt())
    checks = {check.faults for registry in surgery.CHECKS for check in registry.all}
    assert checks == {check for check, _ in CASES}
