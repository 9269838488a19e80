"""Score an assignment from nothing, with none of the tally's counts."""

from collections import Counter, defaultdict
from typing import NamedTuple

from domain.surgery.engine.problem import BARRED, EITHER_SEX, Assignment, SurgeryProblem


class Recount(NamedTuple):
    """Costs, each already times its weight."""

    left_out: int
    delay: int
    preferences: int  # for rooms, theatres and nurses
    age_spread: int
    lacking_skill: int
    nurses_met: int
    overload: int
    open_theatre: int
    transfer: int
    overdrawn: int  # minutes and beds beyond a limit, and patients in a room of the other sex

    @property
    def cost(self) -> int:
        return sum(self[:-1])

    @property
    def is_valid(self) -> bool:
        return not self.overdrawn and max(self.left_out, self.delay, self.preferences) < BARRED


def recount(problem: SurgeryProblem, assignment: Assignment) -> Recount:
    counts: Counter[str] = Counter()
    admitted = []
    for patient, day in enumerate(assignment.day.tolist()):
        counts["left_out" if day == problem.days else "delay"] += problem.day_cost[patient, day]
        admitted += [patient] * (day < problem.days)
    for count in (_count_theatres, _count_rooms, _count_nurses):
        count(problem, assignment, admitted, counts)
    weights = problem.weights._asdict()
    return Recount(*(int(counts[name] * weights.get(name, 1)) for name in Recount._fields))


def _days_in_bed(problem: SurgeryProblem, assignment: Assignment, patient: int) -> range:
    day = assignment.day[patient]
    return range(day, min(day + problem.stay[patient], problem.days))


def _count_theatres(
    problem: SurgeryProblem, assignment: Assignment, admitted: list[int], counts: Counter[str]
) -> None:
    operating: Counter[tuple[int, int]] = Counter()
    used: Counter[tuple[int, int]] = Counter()
    lists = set()
    for patient in (each for each in admitted if problem.minutes[each]):
        day, theatre = assignment.day[patient], assignment.theatre[patient]
        operating[problem.surgeon[patient], day] += problem.minutes[patient]
        used[theatre, day] += problem.minutes[patient] + problem.turnover
        lists.add((problem.surgeon[patient], day, theatre))
        counts["preferences"] += int(problem.theatre_cost[patient, day, theatre])
    for minutes, most in ((operating, problem.surgeon_minutes), (used, problem.theatre_minutes)):
        counts["overdrawn"] += sum(max(0, minutes[key] - most[key]) for key in minutes)
    last = problem.opened.shape[1] - 1
    counts["open_theatre"] = sum(problem.opened[key[1], min(used[key], last)] for key in used)
    counts["transfer"] = len(lists) - len(operating)


def _count_rooms(
    problem: SurgeryProblem, assignment: Assignment, admitted: list[int], counts: Counter[str]
) -> None:
    sharing = defaultdict(list)
    for patient in admitted:
        counts["preferences"] += int(problem.room_cost[patient, assignment.room[patient]])
        for day in _days_in_bed(problem, assignment, patient):
            sharing[assignment.room[patient], day].append(patient)
    for key, patients in sharing.items():
        sexes, ages = problem.sex[patients].tolist(), problem.age[patients]
        counts["overdrawn"] += max(0, len(patients) - problem.beds[key])
        counts["overdrawn"] += min(map(sexes.count, range(EITHER_SEX)))
        counts["age_spread"] += ages.max() - ages.min()


def _count_nurses(
    problem: SurgeryProblem, assignment: Assignment, admitted: list[int], counts: Counter[str]
) -> None:
    load: Counter[tuple[int, int]] = Counter()
    for patient in admitted:
        days = _days_in_bed(problem, assignment, patient)
        shifts = range(days.start * problem.shifts_a_day, days.stop * problem.shifts_a_day)
        nurses = assignment.nurse[assignment.room[patient], shifts].tolist()
        counts["nurses_met"] += len(set(nurses))
        for own, (shift, nurse) in enumerate(zip(shifts, nurses, strict=True)):
            load[shift, nurse] += int(problem.workload[patient, own])
            needed = problem.skill_needed[patient, own]
            counts["lacking_skill"] += max(0, needed - problem.skill[nurse])
    counts["overload"] = sum(max(0, load[key] - problem.most_load[key]) for key in load)
    counts["preferences"] += problem.duty_cost[assignment.nurse != problem.duty].sum()
