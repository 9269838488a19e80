"""An assignment, with the counts from which the cost of a change follows.

Beds and minutes may be overdrawn, at a price that rises for as long as they are. That lets the
search pass between packings that no legal move joins.
"""

from typing import NamedTuple

import numpy as np

from domain.solving.arrays import Bools, Floats, Ints, SmallInts
from domain.solving.compiling import inlined, step
from domain.solving.references import by_reference
from domain.surgery.engine.problem import BARRED, EITHER_SEX, SurgeryProblem

COST, OVERDRAWN, BEST_COST = range(3)  # in `totals`
ROOMS_IN_A_WORD = 32
COUNT_BITS, COUNT = 20, 2**20 - 1  # a room's company is three counts in one word
AGE_BITS = 8


@by_reference
class Tally(NamedTuple):
    day: Ints
    room: Ints
    theatre: Ints
    nurse: Ints
    totals: Ints
    held: Ints  # the value of each settled goal
    # By surgeon and day.
    surgeon_spare: Ints  # minutes
    surgeon_price: Floats
    theatres_used: SmallInts
    cases: SmallInts  # and by theatre
    listed: SmallInts  # its patients; those left out are on the day after the last
    list_size: SmallInts
    # By theatre and day.
    theatre_used: Ints  # minutes
    theatre_price: Floats
    # By room and day.
    company: Ints  # how many of each sex, and in all
    ages: Ints  # how many of each age group
    bed_price: Floats
    inmates: SmallInts
    inmate_count: SmallInts
    shut_to: Ints  # by sex, word and day: a bit for each room that could not take one more
    # Nurses.
    load_spare: SmallInts  # by shift and nurse
    met: SmallInts  # by patient and nurse: in how many shifts

    @classmethod
    def empty(cls, problem: SurgeryProblem, nurse: Ints) -> "Tally":
        """With everyone left out."""
        (rooms, days), patients = problem.beds.shape, problem.patients
        surgeons, theatres = len(problem.surgeon_minutes), len(problem.theatre_minutes)
        listed, sizes = ragged(problem.surgeon == np.arange(surgeons)[:, np.newaxis])
        duties_changed = problem.duty_cost[nurse != problem.duty].sum()

        def counts(*shape: int) -> SmallInts:
            return np.zeros(shape, np.int32)

        tally = cls(
            np.full(patients, days),
            np.zeros(patients, np.int64),
            np.zeros(patients, np.int64),
            nurse.copy(),
            np.zeros(16, np.int64),  # so long that threads do not contend for a cache line
            problem.held[:, days].sum(axis=0),
            np.pad(problem.surgeon_minutes, ((0, 0), (0, 1)), constant_values=BARRED),
            np.zeros((surgeons, days + 1)),
            counts(surgeons, days),
            counts(surgeons, days, theatres),
            counts(surgeons, days + 1, listed.shape[1]),
            counts(surgeons, days + 1),
            np.zeros((theatres, days), np.int64),
            np.zeros((theatres, days)),
            np.zeros((rooms, days), np.int64),
            np.zeros((rooms, days), np.int64),
            np.zeros((rooms, days)),
            counts(rooms, days, patients),
            counts(rooms, days),
            np.tile(room_bits(problem.beds.T == 0).T, (EITHER_SEX + 1, 1, 1)),
            problem.most_load.astype(np.int32).clip(0),
            counts(patients, len(problem.skill)),
        )
        tally.totals[COST] = problem.day_cost[:, days].sum() + duties_changed
        tally.listed[:, days], tally.list_size[:, days] = listed, sizes
        return tally


def ragged(table: Bools) -> tuple[SmallInts, Ints]:
    """For each row, the columns in which it is true, and how many those are."""
    sizes = table.sum(axis=1)
    columns = np.argsort(~table, axis=1, kind="stable")[:, : sizes.max(initial=0)]
    return np.ascontiguousarray(columns, np.int32), sizes


def room_bits(table: Bools) -> Ints:
    """Each row of truths by room, as words of bits. Rooms past the last are true."""
    spare = -table.shape[1] % ROOMS_IN_A_WORD
    padded = np.ascontiguousarray(np.pad(table, ((0, 0), (0, spare)), constant_values=True))
    return np.packbits(padded, axis=1, bitorder="little").view("<u4").astype(np.int64)


@inlined
def leaves(problem: SurgeryProblem, patient: int, day: int) -> int:
    """The day after their last in a bed, within the horizon."""
    return int(min(problem.beds.shape[1], day + problem.stay[patient]))


@inlined
def one_more(sex: int) -> int:
    """What a patient adds to a room's company."""
    return (1 << COUNT_BITS * EITHER_SEX) | (1 << COUNT_BITS * sex)


@inlined
def misfits(company: int, beds: int) -> int:
    """Those with no bed, and those of the sex that has fewer."""
    heads = company >> COUNT_BITS * EITHER_SEX
    return max(0, heads - beds) + min(company & COUNT, company >> COUNT_BITS & COUNT)


@inlined
def is_shut(company: int, beds: int, sex: int) -> bool:
    others = 0 if sex == EITHER_SEX else company >> COUNT_BITS * (1 - sex) & COUNT
    return (company >> COUNT_BITS * EITHER_SEX >= beds) | (others > 0)


@step
def record(problem: SurgeryProblem, tally: Tally, patient: int, sign: int) -> None:
    """Bring up to date, for a patient who comes or goes, what a trial of a move leaves alone."""
    day, room, shifts = tally.day[patient], tally.room[patient], problem.shifts_a_day
    _list(tally.listed, tally.list_size, problem.surgeon[patient], day, patient, sign)
    if len(problem.beds) == 1 and not shifts:  # there is no room to choose, and no nurse
        return
    word, bit = divmod(room, ROOMS_IN_A_WORD)
    for each in range(day, leaves(problem, patient, day)):
        _list(tally.inmates, tally.inmate_count, room, each, patient, sign)
        for sex in range(EITHER_SEX + 1):
            shut = is_shut(tally.company[room, each], problem.beds[room, each], sex)
            others = tally.shut_to[sex, word, each] & ~(1 << bit)
            tally.shut_to[sex, word, each] = others | shut << bit
        for shift in range(each * shifts, (each + 1) * shifts):
            tally.met[patient, tally.nurse[room, shift]] += sign


@inlined
def _list(
    lists: SmallInts, sizes: SmallInts, owner: int, day: int, patient: int, sign: int
) -> None:
    size = sizes[owner, day]
    sizes[owner, day] = size + sign
    if sign > 0:
        lists[owner, day, size] = patient
        return
    place = 0
    while lists[owner, day, place] != patient:
        place += 1
    lists[owner, day, place] = lists[owner, day, size - 1]
