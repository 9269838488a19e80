"""Real admissions told to a real daemon as they happen, by staff who misjudge every stay."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path

from tests.end_to_end.harness import Daemon, cloud_event

STEPPED_CLOCK = Path(__file__).with_name("stepped_clock")
MORNING, ROUND, AFTERNOON = time(7), time(11), time(14)
CORRECTIONS = ("extended", "amended", "left alone")
FAULTS = ("lost", "held twice", "held after discharge", "failed replans")


@dataclass(frozen=True)
class Stay:
    request: str
    patient: str
    priority: str
    day: date
    nights: int

    @property
    def last_day(self):
        return self.day + timedelta(self.nights)


def reports(stays, seed):
    """Each report's kind and data by its time on the ward's clock, and a count of the guesses."""
    rng, by_time, guesses = random.Random(seed), defaultdict(list), Counter()

    def report(day, clock, kind, stay, **data):
        by_time[datetime.combine(day, clock)].append((kind, {"request": stay.request, **data}))

    for stay in stays:
        guess = rng.choice([n for n in range(1, 2 * stay.nights + 2) if n != stay.nights])
        who = {"patient": stay.patient, "priority": stay.priority, "listed": str(stay.day)}
        # Some are in a bed before the paperwork is done.
        is_sudden = rng.random() < 0.2
        asked, came = (AFTERNOON, MORNING) if is_sudden else (MORNING, AFTERNOON)
        report(stay.day, asked, "admission.requested", stay, nights=guess, **who)
        report(stay.day, came, "admission.started", stay)
        correction = rng.choice(CORRECTIONS) if stay.nights > 1 else "left alone"
        day = stay.day + timedelta(rng.randint(1, max(1, stay.nights - 1)))  # even once overdue
        if correction == "extended":
            report(day, ROUND, "admission.extended", stay, until=f"{stay.last_day}T{ROUND}")
        elif correction == "amended":
            report(day, ROUND, "admission.requested", stay, nights=stay.nights, **who)
        report(stay.last_day, ROUND, "admission.ended", stay)
        guesses.update(["too short" if guess < stay.nights else "too long", correction])
    return by_time, guesses


def run(folder, site_file, zone, by_time):
    """Send the reports, check each settled plan, and count what was seen."""
    first, last = min(by_time), max(by_time)
    days = [first.date() + timedelta(n) for n in range((last.date() - first.date()).days + 1)]
    # Each day also starts with a plan that only the passing of time has caused.
    moments = sorted({*by_time, *(datetime.combine(day, time(6)) for day in days)})
    requested, arrived, seen = set(), set(), Counter()
    flags = {"site": site_file, "now": moments[0].isoformat(), "debounce": 0, "daily_at": "05:00"}
    _skip(folder, 0)
    with Daemon(folder, {"PYTHONPATH": str(STEPPED_CLOCK)}, **flags) as daemon:
        daemon.start()
        for moment in moments:
            now = moment.replace(tzinfo=zone)
            _skip(folder, now.timestamp() - moments[0].replace(tzinfo=zone).timestamp())
            batch = by_time.get(moment, ())
            if batch:
                daemon.post([cloud_event(kind, now.isoformat(), **data) for kind, data in batch])
            for kind, data in batch:
                if kind == "admission.ended":
                    arrived.remove(data["request"])
                else:
                    (arrived if kind == "admission.started" else requested).add(data["request"])
            seen += _findings(_plan_since(daemon, now), arrived & requested, arrived)
        period = {"from": str(days[0]), "to": str(days[-1] + timedelta(1))}
        bookings = daemon.http.get("/v1/bookings", params=period).raise_for_status().json()
        seen["left"] = sum(booking["status"] == "left" for booking in bookings["bookings"])
        seen["failed replans"] = len(daemon.logged("replan failed"))
    return seen


def _skip(folder, seconds):
    (draft := Path(folder, "skipped.new")).write_text(str(seconds))
    draft.replace(draft.with_suffix(""))


def _plan_since(daemon, instant):
    def recent():
        plan = daemon.settled_plan()
        return datetime.fromisoformat(plan["now"]) >= instant and plan

    return daemon.wait_for(recent)


def _findings(plan, in_bed, arrived):
    now, stays = datetime.fromisoformat(plan["now"]), plan["ward"]["admissions"]
    spans, holding = defaultdict(list), set()
    for stay in stays:
        start, end = map(datetime.fromisoformat, (stay["start"], stay["end"]))
        spans[stay["place"]].append((start, end))
        if stay["place"] and start <= now < end:
            holding.add(stay["request"])
    in_turn = (pair for own in spans.values() for pair in pairwise(sorted(own)))
    return Counter(
        {
            "plans": 1,
            "in a bed": len(in_bed),
            "overstaying": sum(flag["rule"] == "overstay" for flag in plan["flags"]),
            "lost": len(in_bed - holding),
            "held twice": sum(later[0] < earlier[1] for earlier, later in in_turn),
            "held after discharge": sum(
                "arrived" in stay and stay["request"] not in arrived for stay in stays
            ),
        }
    )
