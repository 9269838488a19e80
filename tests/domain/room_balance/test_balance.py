import json
import math
import random
from collections import Counter
from itertools import combinations, product
from pathlib import Path

import pytest

from domain.model.site import Balance
from domain.room_balance import Balanced, DayRoom, Demand, Impossible, balance_rooms, merging
from domain.room_balance.day import BestSoFar, Day
from domain.room_balance.general import solve_generally
from domain.room_balance.local_search import overtime_needed, shake
from domain.room_balance.reasons import plain_obstacle
from domain.room_balance.structural import rough_bound, solve_structurally
from domain.solving.deadline import Deadline

CASES = Path(__file__).parents[2] / "cases/rooms/days.jsonl"
DAYS = [json.loads(line) for line in CASES.read_text().splitlines()]
both_objectives = pytest.mark.parametrize("objective", Balance)


def cost(loads, objective):
    differences = [abs(one - other) for one, other in combinations(loads, 2)]
    return sum(differences) if objective is Balance.TOTAL else max(differences, default=0)


def brute_force(rooms, demand, objective):
    """Give each room in turn every bundle of visits that it could take."""
    days = {(tuple(each.count for each in demand), ())}
    for room in rooms:
        days = {
            (tuple(a - b for a, b in zip(left, taken, strict=True)), tuple(sorted((*loads, load))))
            for left, loads in days
            for specialty in {each.specialty for each in demand}
            if room.specialties is None or specialty in room.specialties
            for taken in product(
                *(
                    range(count + 1 if each.specialty == specialty else 1)
                    for each, count in zip(demand, left, strict=True)
                )
            )
            for load in [sum(n * each.minutes for n, each in zip(taken, demand, strict=True))]
            if 0 < load <= room.minutes
        }
    return min((cost(loads, objective) for left, loads in days if not any(left)), default=math.inf)


def checked(rooms, demand, objective, seconds=math.inf):
    answer = balance_rooms(rooms, demand, objective, Deadline.after(seconds))
    if not isinstance(answer, Balanced):
        return answer
    minutes, seen = {(each.specialty, each.kind): each.minutes for each in demand}, Counter()
    for room, taken in zip(rooms, answer.rooms, strict=True):
        visits = {(taken.specialty, kind): count for kind, count in taken.visits.items()}
        seen.update(visits)
        assert taken.room == room.room
        assert room.specialties is None or taken.specialty in room.specialties
        assert 0 < taken.load == sum(minutes[key] * n for key, n in visits.items()) <= room.minutes
    assert seen == Counter({(each.specialty, each.kind): each.count for each in demand})
    loads = [taken.load for taken in answer.rooms]
    assert (answer.total, answer.max) == (cost(loads, Balance.TOTAL), cost(loads, Balance.MAX))
    return answer


def proven_value(rooms, demand, objective):
    answer = checked(rooms, demand, objective)
    if isinstance(answer, Impossible):
        return math.inf
    assert (answer.proven, answer.gap) == (True, 0)
    return getattr(answer, objective)


def small_day(seed, limited):
    chance = random.Random(seed)
    specialties = "xyz"[: chance.randint(1, 3)]
    demand = [
        Demand(specialty, f"kind-{kind}", chance.randint(3, 25), chance.randint(0, 3))
        for specialty in specialties
        for kind in range(chance.randint(1, 5 - len(specialties)))
    ]

    def limit():
        some = chance.sample(specialties, chance.randint(1, len(specialties)))
        return frozenset(some) if limited and chance.random() < 0.6 else None

    sizes = [chance.choice([15, 25, 30, 45, 60, 90, 150]) for _ in range(chance.randint(1, 5))]
    return [DayRoom(f"R{n}", size, limit()) for n, size in enumerate(sizes)], demand


@both_objectives
@pytest.mark.parametrize("day", DAYS, ids=lambda day: day["name"])
def test_the_hard_days_are_proven(day, objective):
    rooms = [DayRoom(**room) for room in day["rooms"]]
    demand = [Demand(**each) for each in day["demand"]]
    known = {"optimal": day, "open": {"total": 10506, "max": 284}}.get(day["known"], {})
    assert proven_value(rooms, demand, objective) == known.get(objective, math.inf)


@both_objectives
@pytest.mark.parametrize("limited", [False, True])
def test_small_days_equal_brute_force(objective, limited):
    for seed in range(200):
        rooms, demand = small_day(seed, limited)
        assert proven_value(rooms, demand, objective) == brute_force(rooms, demand, objective), seed


@both_objectives
@pytest.mark.parametrize("limited", [False, True])
def test_each_method_alone_brackets_the_optimum(objective, limited, monkeypatch):
    monkeypatch.setattr(merging, "_WIDTHS", (1,))  # so that the beam drops days, and must say so
    monkeypatch.setattr(merging, "_BATCH_CELLS", 10)
    for seed in range(200, 330):
        rooms, demand = small_day(seed, limited)
        day, best = Day.of(rooms, demand, objective), brute_force(rooms, demand, objective)
        if plain_obstacle(day):
            assert best == math.inf, seed
            continue
        for method in (shake, rough_bound, solve_structurally, solve_generally):
            found = method(day, BestSoFar(), Deadline())
            assert found.bound <= best <= day.cost(found.allocation), (seed, method)
        assert day.settles(found)


def test_the_overtime_suggested_for_an_impossible_day_is_enough():
    suggested = 0
    for seed in range(600):
        rooms, demand = small_day(seed, limited=True)
        day = Day.of(rooms, demand, Balance.MAX)
        if not plain_obstacle(day) and (extra := overtime_needed(day, Deadline())):
            suggested += 1
            longer = [
                DayRoom(r.room, r.minutes + extra.get(r.room, 0), r.specialties) for r in rooms
            ]
            assert brute_force(longer, demand, Balance.MAX) < math.inf
    assert suggested


@both_objectives
def test_a_large_day_has_an_answer_and_a_gap_with_no_time_at_all(objective):
    chance = random.Random(1)
    rooms = [DayRoom(f"R{n}", chance.choice([240, 360, 480])) for n in range(50)]
    demand = [
        Demand(f"S{specialty}", f"kind-{kind}", chance.randint(10, 30), chance.randint(8, 25))
        for specialty in range(12)
        for kind in range(3)
    ]
    answer = checked(rooms, demand, objective, seconds=0)
    assert not answer.proven
    assert 0 < answer.gap <= 1


EYES = frozenset({"eye"})


@pytest.mark.parametrize(
    ("rooms", "demand", "reason"),
    [
        ([(60,)], [("eye", 10, 0)], "no visits"),
        ([], [("eye", 10, 2)], "2 visits and no rooms"),
        ([(60,)] * 3, [("eye", 10, 2)], "more rooms (3) than visits (2)"),
        ([(60,)], [("eye", 70, 1)], "A visit of eye takes 70 minutes"),
        ([(60, EYES)], [("ear", 10, 1)], "No room suits ear"),
        ([(5,), (60,)], [("eye", 10, 3)], "No visit can go in room R0"),
        ([(60,)] * 3, [("eye", 40, 2), ("ear", 40, 2)], "2 specialties need at least 4 of these"),
        ([(60,)], [("eye", 10, 7)], "70 minutes, 10 more than the 60"),
        ([(60,)] * 2, [("eye", 40, 3)], "can fill at most 80"),
        (
            [(60, EYES), (60, EYES), (60,)],
            [("eye", 10, 2), ("ear", 10, 1), ("toe", 10, 1)],
            "need at least 2 of room R2",
        ),
        ([(30,), (90,)], [("eye", 10, 4), ("ear", 10, 5)], "fit with 10 minutes more in R0"),
    ],
)
def test_an_impossible_day_says_why(rooms, demand, reason):
    rooms = [DayRoom(f"R{n}", *room) for n, room in enumerate(rooms)]
    demand = [Demand(specialty, "first", minutes, count) for specialty, minutes, count in demand]
    assert reason in checked(rooms, demand, Balance.TOTAL).reason
