"""The problem as arrays, and an answer to it.

Shifts are numbered through the horizon, so the first of day `d` is `d * shifts_a_day`.
"""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Ints, SmallInts
from domain.solving.references import by_reference

BARRED = 2**30  # the cost of a choice that is not allowed
EITHER_SEX = 2  # the two are 0 and 1
NOBODY = 0  # the nurse of a shift that has none
MOST_AGE_GROUPS, MOST_BEDS_IN_A_ROOM = 7, 255  # a room's counts by age share one word


class Weights(NamedTuple):
    age_spread: int = 0
    lacking_skill: int = 0
    nurses_met: int = 0
    overload: int = 0
    open_theatre: int = 0
    transfer: int = 0


@by_reference
class SurgeryProblem(NamedTuple):
    # By patient.
    surgeon: Ints
    minutes: Ints  # 0 for one who has had their operation
    stay: Ints  # days in a bed, that of the operation included
    sex: Ints
    age: Ints  # the number of their age group
    day_cost: Ints  # and by day; one more column is for leaving them out
    room_cost: SmallInts  # and by room
    theatre_cost: SmallInts  # and by day and theatre
    workload: SmallInts  # and by shift of their stay
    skill_needed: SmallInts  # likewise
    # Rooms, surgeons and theatres, each by day.
    beds: Ints
    surgeon_minutes: Ints
    theatre_minutes: Ints
    turnover: int  # minutes of its theatre that each operation takes beyond its own
    # Nurses. The first is `NOBODY`, who has every skill and no limit.
    shifts_a_day: int
    skill: Ints
    most_load: Ints  # by shift and nurse; -1 if off duty
    duty: Ints  # by room and shift: the nurse who has been told to take it
    duty_cost: Ints  # likewise: of giving it to another
    weights: Weights
    # By day and minutes of use, how many a theatre counts as. It is one unless they are pooled.
    opened: SmallInts
    # Goals that are settled: by patient, column of `day_cost` and goal; and the most of each.
    held: Ints
    ceilings: Ints

    @property
    def patients(self) -> int:
        return len(self.surgeon)

    @property
    def days(self) -> int:
        """Also the day of a patient who is left out."""
        return int(self.beds.shape[1])


def each_alone(days: int) -> SmallInts:
    """`opened`, for theatres that are not pooled."""
    return np.tile(np.array([0, 1], np.int32), (days, 1))


@by_reference
class Assignment(NamedTuple):
    day: Ints  # by patient
    room: Ints
    theatre: Ints
    nurse: Ints  # by room and shift, empty rooms too

    def copy(self) -> "Assignment":
        return Assignment(*(each.copy() for each in self))
