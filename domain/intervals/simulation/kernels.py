"""The compiled loops, which play out sampled days. They make no arrays: callers lend them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.solving.arrays import Bools, Floats, Ints
from domain.solving.compiling import compiled, inlined

Patients = NDArray[Any]  # of PATIENT records
PATIENT = np.dtype(
    [
        ("column", "i8"),  # in the draws
        ("kind", "i8"),
        ("minute", "f8"),  # of the appointment; 0 for a walk-in
        ("allowed", "i8"),  # everyone and every room, less those whose lists they are not on
        ("step", "i8"),
        ("held", "i8"),
        ("clock", "f8"),  # when they joined their queue or, once served, when the step ends
    ]
)
WAIT, CARE, WORK, END, SEEN = range(5)  # the rows of the totals


@compiled
def line_up(
    kinds: Ints, minutes: Floats, unused: Ints, limits: Ints, drawn_kinds: Ints, patients: Patients
) -> None:
    """Give each appointment the next drawn patient of its kind, and put the walk-ins last."""
    for i in range(len(patients)):
        patient = patients[i]
        if i < len(kinds):
            kind = kinds[i]
            if not 0 <= kind < len(unused) or unused[kind] == limits[kind]:
                raise ValueError("more patients of a kind are booked than were drawn")
            if not abs(minutes[i]) < np.inf:
                raise ValueError("an appointment has no time")
            patient["column"], patient["minute"] = unused[kind], minutes[i]
            unused[kind] += 1
        else:
            patient["column"], patient["minute"] = len(drawn_kinds) - len(patients) + i, 0.0
        patient["kind"] = drawn_kinds[patient["column"]]


@inlined
def _deal(patients: Patients, lists: Ints) -> None:
    """Put patients in turn on the lists of those who keep their own."""
    for i in range(len(patients)):
        patients[i]["allowed"] = -1
    for resource in range(lists.shape[1]):
        turn = 0
        for i in range(len(patients)):
            members = lists[patients[i]["kind"], resource]
            if members:
                turn = (turn << 1) & members or members & -members
                patients[i]["allowed"] &= ~members | turn


@inlined
def _arrive(day: int, patients: Patients, lateness: Floats, comes: Bools, order: Ints) -> int:
    """Sort those who come by when they are ready, and count them. Few are ever out of turn."""
    count = 0
    for i in range(len(patients)):
        patient = patients[i]
        if comes[day, patient["column"]]:
            late = lateness[day, patient["column"]]
            ready = patient["minute"] + (late if late > 0 else 0.0)
            patient["clock"], patient["step"], patient["held"] = ready, -1, 0
            place = count
            while place and patients[order[place - 1]]["clock"] > ready:
                order[place] = order[place - 1]
                place -= 1
            order[place] = i
            count += 1
    return count


@compiled
def one_doctor(
    patients: Patients,
    durations: Floats,
    lateness: Floats,
    comes: Bools,
    order: Ints,
    totals: Floats,
) -> None:
    """Lindley's recursion."""
    for day in range(len(comes)):
        count = _arrive(day, patients, lateness, comes, order)
        wait = care = end = 0.0
        for place in range(count):
            patient = patients[order[place]]
            start = end if end > patient["clock"] else patient["clock"]
            minutes = durations[day, patient["column"], 0]
            wait += start - patient["clock"]
            care += minutes
            end = start + minutes
        totals[WAIT, day], totals[CARE, day], totals[WORK, day] = wait, care, care
        totals[END, day], totals[SEEN, day] = end, count


@inlined
def _claim(patient: Any, needs: Ints, free: int) -> int:
    """All that the patient still needs for their step, or -1 unless all of it is free."""
    claimed = 0
    for resource in range(needs.shape[2]):
        members = needs[patient["kind"], patient["step"], resource]
        if not members:
            break
        if not members & patient["held"]:
            available = members & free & patient["allowed"]
            if not available:
                return -1
            claimed |= available & -available
    return claimed


@inlined
def _move_on(day: int, patient: Any, takes: Bools, keeps: Ints) -> int:
    """Go to the next step that is taken, or past the last. Returns what the patient lets go."""
    step = patient["step"] + 1
    while step < takes.shape[2] and not takes[day, patient["column"], step]:
        step += 1
    kept = keeps[patient["kind"], step] if step < takes.shape[2] else 0
    released: int = patient["held"] & ~kept
    patient["step"], patient["held"] = step, patient["held"] & kept
    return released


@inlined
def _add_by_end(i: int, patients: Patients, served: Ints, count: int) -> None:
    """Keep those being served in order, with the first to finish last."""
    while count and patients[served[count - 1]]["clock"] <= patients[i]["clock"]:
        served[count] = served[count - 1]
        count -= 1
    served[count] = i


@compiled
def many_stages(
    patients: Patients,
    durations: Floats,
    takes: Bools,
    lateness: Floats,
    comes: Bools,
    needs: Ints,
    keeps: Ints,
    counted: Ints,
    lists: Ints,
    order: Ints,
    queue: Ints,
    served: Ints,
    totals: Floats,
) -> None:
    """Go from event to event. After each, start whoever can start, longest waiting first."""
    _deal(patients, lists)
    for day in range(len(comes)):
        count = _arrive(day, patients, lateness, comes, order)
        arrived = waiting = serving = 0
        free = -1
        wait = care = work = now = 0.0
        while serving or arrived < count:
            next_arrival = patients[order[arrived]]["clock"] if arrived < count else np.inf
            if serving and patients[served[serving - 1]]["clock"] <= next_arrival:
                serving -= 1
                i = served[serving]
            else:
                i = order[arrived]
                arrived += 1
            now = patients[i]["clock"]
            released = _move_on(day, patients[i], takes, keeps)
            free |= released
            first = 0 if released else waiting  # if nothing came free, the queue is still stuck
            if patients[i]["step"] < takes.shape[2]:
                queue[waiting] = i
                waiting += 1

            stuck = first
            for place in range(first, waiting):
                i = queue[place]
                patient = patients[i]
                claimed = _claim(patient, needs, free)
                if claimed < 0:
                    queue[stuck] = i
                    stuck += 1
                    continue
                free &= ~claimed
                minutes = durations[day, patient["column"], patient["step"]]
                wait += now - patient["clock"]
                care += minutes
                work += minutes * counted[patient["kind"], patient["step"]]
                patient["held"], patient["clock"] = patient["held"] | claimed, now + minutes
                _add_by_end(i, patients, served, serving)
                serving += 1
            waiting = stuck
        if waiting:
            raise ValueError("patients each keep a resource that another waits for")
        totals[WAIT, day], totals[CARE, day], totals[WORK, day] = wait, care, work
        totals[END, day], totals[SEEN, day] = now, count
