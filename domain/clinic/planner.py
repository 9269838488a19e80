"""Plan the clinic: mend the promises, book the new, give reasons, and offer earlier times."""

from collections.abc import Callable, Sequence
from operator import attrgetter

from domain.clinic.advice import reasons
from domain.clinic.advice.offers import earlier_visits
from domain.clinic.cases import caseload
from domain.clinic.diary import Diary
from domain.clinic.follow_ups import FollowUps
from domain.clinic.search import ClinicSearch, search
from domain.model.plan import ClinicPlan, Inpatient, Status
from domain.model.site import Clinic
from domain.model.situation import Settings, Situation
from domain.solving.deadline import Deadline
from domain.solving.outcome import PartOutcome

# It fills the diary, and gives the gap on the first goal that it has not proven.
ClinicSolver = Callable[[ClinicSearch], float]


def plan_clinic(
    situation: Situation,
    clinic: Clinic,
    stays: Sequence[Inpatient],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
    solver: ClinicSolver = search,
) -> PartOutcome[ClinicPlan]:
    """Book the visits around the stays and operations, which do not move."""
    load = caseload(situation, clinic)
    diary = Diary(situation.clinic_calendar, [*stays, *load.under_way], load.begun)
    follow_ups = FollowUps(situation, diary, load, stays)
    gap = solver(
        ClinicSearch(situation, diary, load, follow_ups, settings.seed, deadline, progress)
    )

    visits = [*load.under_way, *map(diary.visit, diary.slots)]
    visits.sort(key=attrgetter("start", "room", "request"))
    unplaced, flags = reasons.remarks(situation, diary, load)
    return PartOutcome(
        ClinicPlan(tuple(visits), Status.FEASIBLE if gap else Status.OPTIMAL, gap, load.begun),
        [*load.unplaced, *unplaced],
        [*load.flags, *flags],
        earlier_visits(diary, load.cases),
    )
