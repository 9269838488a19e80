"""Made-up weeks of requests, cancellations and outages for a real ward."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from domain.model.calendar import WardCalendar
from domain.model.events import AdmissionRequested, CapacityChanged, Event, Fact, RequestCancelled
from domain.model.site import Sex, Site, Ward, minute_of_day

CANCELLED, DEFERRED, ISOLATED = 0.05, 0.4, 0.05  # shares of the requests
OUTAGES_A_WEEK = 0.5
BLOCKS_FOR_TESTS = 2  # to judge how many patients the places can take
MOST_INVENTED_NIGHTS = 7
DUE_DAYS = (14, 28, 56)  # by rank of priority, where the site gives none


def invented_requests(site: Site, ward: Ward, seed: int) -> list[AdmissionRequested]:
    """A case mix for a ward without a list: one to five tests, each as common as its slots.

    A ward with no tests gets stays of up to a week, and one with rooms gets sexes and isolation.
    """
    rng, slots, most_nights = random.Random(seed), _weekly_slots(ward), _most_nights(site, ward)
    priorities = sorted(site.priorities, key=site.weight, reverse=True)
    shares = [1, *[2] * (len(priorities) - 1)]
    requests = []
    for _ in range(1000):
        if slots:
            services, nights = (
                rng.choices(list(slots), list(slots.values()), k=rng.randint(1, 5)),
                0,
            )
        else:
            services, nights = [], rng.randint(min(1, most_nights), most_nights)
        priority, tests = rng.choices(priorities, shares)[0], tuple(sorted(set(services)))
        request = AdmissionRequested("", "", priority, tests, nights=nights)
        if ward.rooms:
            request = replace(request, sex=rng.choice(list(Sex)), isolation=rng.random() < ISOLATED)
        requests.append(request)
    return requests


def _most_nights(site: Site, ward: Ward) -> int:
    """The most that the ward's beds can give in a usual week."""
    calendar = WardCalendar(replace(site, closed=frozenset()), ward)
    any_week = (date(2001, 1, 1) + timedelta(offset) for offset in range(7))
    starts = [block.start for day in any_week for block in calendar.on(day) if ward.beds]
    nights = (site.nights(start, b.end) for start in starts for b in calendar.open_run(start))
    return min(max(nights, default=0), MOST_INVENTED_NIGHTS)


def weekly_arrivals(ward: Ward, like: Sequence[AdmissionRequested], load: float) -> float:
    """How many such requests a week put this load on the scarcest of services, beds and places."""
    slots, open_blocks = _weekly_slots(ward), sum(len(hours.days) for hours in ward.blocks)
    blocks_a_day = open_blocks / len({day for hours in ward.blocks for day in hours.days})
    stays = [(_least_blocks(request, blocks_a_day), request.needs_bed) for request in like]
    tests = Counter(service for request in like for service in request.services)
    supply_and_need = [
        ((ward.beds + ward.armchairs) * open_blocks, sum(blocks for blocks, _ in stays)),
        (ward.beds * open_blocks, sum(blocks for blocks, needs_bed in stays if needs_bed)),
        *((slots[name], need) for name, need in tests.items() if name in slots),
    ]
    return load * min(supply * len(like) / need for supply, need in supply_and_need if need)


def _least_blocks(request: AdmissionRequested, blocks_a_day: float) -> float:
    # From an average block of its first day, through the first block of its last.
    for_nights = request.nights * blocks_a_day + 1 - (blocks_a_day - 1) / 2
    return max(request.min_blocks, for_nights, BLOCKS_FOR_TESTS if request.services else 1)


def synthetic_history(
    site: Site,
    like: Sequence[AdmissionRequested],
    first_day: date,
    weeks: int,
    load: float,
    seed: int,
) -> list[Event]:
    """Requests drawn from `like` arrive at random on the days that the ward is open."""
    assert site.ward
    rng, ward = random.Random(seed), site.ward
    days = [first_day + timedelta(offset) for offset in range(7 * weeks)]
    open_days = [day for day in days if any(site.is_open(hours, day) for hours in ward.blocks)]
    if not open_days:
        return []

    def moments(count: float) -> list[datetime]:
        mornings = [site.at(rng.choice(open_days), time(8)) for _ in range(round(count))]
        return sorted(morning + timedelta(minutes=rng.randrange(600)) for morning in mornings)

    facts: list[tuple[datetime, Fact]] = []
    for number, moment in enumerate(moments(weeks * weekly_arrivals(ward, like, load)), 1):
        facts += _request(site, rng.choice(like), number, moment, rng)
    for number, moment in enumerate(moments(weeks * OUTAGES_A_WEEK) if ward.services else (), 1):
        start = _midnight(site, moment, rng.randint(1, 3))
        service, end = rng.choice(list(ward.services)), _midnight(site, start, rng.randint(1, 3))
        facts.append((moment, CapacityChanged(f"c{number}", f"service:{service}", start, end, 0)))
    end = site.at(days[-1] + timedelta(1), time())
    timely = sorted((entry for entry in facts if entry[0] < end), key=lambda entry: entry[0])
    return [Event("/synthetic", str(n), moment, fact) for n, (moment, fact) in enumerate(timely)]


def _request(
    site: Site, model: AdmissionRequested, number: int, moment: datetime, rng: random.Random
) -> Iterator[tuple[datetime, Fact]]:
    name = f"r{number}"
    not_before = _midnight(site, moment, rng.randint(1, 18)) if rng.random() < DEFERRED else None
    rank = sum(weight > site.weight(model.priority) for weight in set(site.priorities.values()))
    due = (not_before or moment) + timedelta(DUE_DAYS[min(rank, len(DUE_DAYS) - 1)])
    request = replace(model, request=name, patient=f"p{number}", not_before=not_before, listed=None)
    yield moment, replace(request, due=None if model.priority in site.due_days else due)
    if rng.random() < CANCELLED:
        yield moment + timedelta(days=rng.uniform(1, 10)), RequestCancelled(name)


def _midnight(site: Site, moment: datetime, days_later: int) -> datetime:
    return site.at(site.day_of(moment) + timedelta(days_later), time())


def _weekly_slots(ward: Ward) -> dict[str, int]:
    slots = {
        name: service.capacity
        * sum(_in_succession(day, ward.test_length(name)) for day in service.slots.values())
        for name, service in ward.services.items()
    }
    return {name: count for name, count in slots.items() if count}


def _in_succession(starts: Sequence[time], length: timedelta) -> int:
    """The most tests that one place can do in a day with these slots."""
    count, free_from = 0, timedelta()
    for start in sorted(timedelta(minutes=minute_of_day(clock)) for clock in starts):
        if start >= free_from:
            count, free_from = count + 1, start + length
    return count
