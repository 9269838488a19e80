"""The rooms, their beds and their nurses. What is wrong for a patient in bed needs a flag."""

from collections.abc import Iterable

from domain.model.plan import Operation, Rule
from domain.model.site import Works
from domain.validation.registry import Checks, Faults
from domain.validation.surgery.subject import PlannedSurgery

check: Checks[PlannedSurgery] = Checks()


def _unless_flagged(surgery: PlannedSurgery, company: Iterable[Operation], fault: str) -> Faults:
    for each in company:
        if not surgery.is_in_bed(each):
            yield each.request, fault
        elif each.request not in surgery.flagged:
            yield each.request, f"{fault}, with no flag"


@check(Rule.CAPACITY, "surgical-bed")
def each_has_a_bed(surgery: PlannedSurgery) -> Faults:
    rooms, patients = surgery.surgery.rooms, surgery.situation.state.patients
    homeless = (
        each for each in surgery.all if each.room not in rooms and any(surgery.nights(each))
    )
    yield from _unless_flagged(surgery, homeless, "has no room")
    for (name, night), company in surgery.company.items():
        if name not in rooms:
            continue
        shifts = surgery.shifts(night)
        if surgery.is_away(f"surgery-room:{name}", max(surgery.now, shifts[0][1]), shifts[-1][2]):
            yield from _unless_flagged(surgery, company, f"is in a closed room on {night}")
        if len(company) > rooms[name].beds:
            yield from _unless_flagged(surgery, company, f"is in an overfull room on {night}")
        sexes = {
            each: patients.sex_for(surgery.tracks[each.request].standing.request)
            for each in company
        }
        present = {rooms[name].sex, *sexes.values()} - {None}
        mixed = (each for each, sex in sexes.items() if sex and present - {sex})
        yield from _unless_flagged(surgery, mixed, f"is in a room of the other sex on {night}")


@check(Rule.NURSE, "room-nurse")
def each_occupied_room_has_a_nurse(surgery: PlannedSurgery) -> Faults:
    given = {(each.room, each.day, each.shift): each.nurse for each in surgery.plan.nursing}
    if len(given) < len(surgery.plan.nursing):
        yield "", "gives a room two nurses in one shift"
    if any((room, day) not in surgery.company for room, day, _ in given):
        yield "", "gives a nurse to an empty room"
    nurses = surgery.surgery.nurses_of(Works.WARD)
    for (room, day), company in surgery.company.items():
        for shift, start, end in (
            surgery.shifts(day) if nurses and room in surgery.surgery.rooms else ()
        ):
            since = max(start, surgery.now) if end > surgery.now else start
            on_duty = [
                nurse
                for nurse in nurses
                if surgery.works(nurse, day, shift)
                and not surgery.is_away(f"nurse:{nurse}", since, end)
            ]
            if (nurse := given.get((room, day, shift))) not in on_duty and (nurse or on_duty):
                yield company[0].request, f"has no nurse who is on duty on {day}, {shift}"
            elif nurse is None and end > surgery.now:
                yield from _unless_flagged(surgery, company, f"has no nurse on {day}, {shift}")
