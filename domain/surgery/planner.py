"""Plan surgery: from the situation to operations and duties, with reasons where there are none."""

from collections.abc import Callable, Sequence

import numpy as np

from domain.model.plan import Admission, SurgeryPlan
from domain.model.situation import Settings, Situation
from domain.solving.deadline import Deadline
from domain.solving.outcome import PartOutcome
from domain.surgery.advice.flags import flags
from domain.surgery.advice.offers import offers
from domain.surgery.advice.reasons import why_unplaced
from domain.surgery.cases import cases_of
from domain.surgery.diary import diary_of
from domain.surgery.duties import assign_duties
from domain.surgery.strategy import Arranger

ARRANGING_SHARE = 0.8  # of the time; the rest is for the nurses


def plan_surgery(
    situation: Situation,
    stays: Sequence[Admission],
    settings: Settings,
    deadline: Deadline,
    progress: Callable[[str], None],
) -> PartOutcome[SurgeryPlan]:
    """`stays` are the ward's, around which the operations must fit."""
    tracks = (track for track in situation.operations.values() if track.phase.may_be_booked)
    cases, empty = cases_of(situation, tracks, stays), diary_of(situation)
    surgeons, promised = empty.surgery.surgeons, situation.promises.nursing
    possible = [case for case in cases if case.is_begun or case.request.surgeon in surgeons]
    generator = np.random.default_rng(abs(settings.seed))

    progress("Choosing the operations' days, theatres and rooms")
    diary = Arranger(empty, promised, generator).arrange(possible, deadline.share(ARRANGING_SHARE))
    progress("Giving the rooms their nurses")
    nursing = assign_duties(diary, possible, promised, generator, deadline)

    operations = sorted(diary.operations.values(), key=lambda each: (each.start, each.theatre))
    return PartOutcome(
        SurgeryPlan(tuple(operations), nursing, empty.operated),
        list(why_unplaced(diary, (case for case in cases if case.name not in diary.operations))),
        list(flags(situation, diary, cases)),
        list(offers(diary, possible)),
    )
