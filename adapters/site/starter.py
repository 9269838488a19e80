"""A first site file, with comments that say what to change."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time

from adapters.events.waiting_list.names import key
from domain.model.site import WEEKDAYS, DateOrder, clock_name, minute_of_day

SLOT_MINUTES = 30
_NOON_BREAK = time(13)


@dataclass(frozen=True)
class Answers:
    name: str
    timezone: str
    date_order: DateOrder | None
    days: Sequence[str]
    opens: time
    closes: time
    beds: int
    armchairs: int
    tests: Sequence[str]
    rooms: int
    specialties: Sequence[str]


def starter_site(answers: Answers) -> str:
    parts = [_opening(answers)]
    if answers.beds or answers.armchairs:
        parts += [_ward(answers), *(_service(answers, name) for name in answers.tests)]
    if answers.rooms:
        parts.append(_clinic(answers))
    return "\n".join([*parts, _SURGERY, _OWN_HEADINGS])


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _id(name: str) -> str:
    """As a key of TOML, and easy to type in an event."""
    plain = "-".join(map(key, re.findall(r"\w+", name))) or name
    return plain if re.fullmatch(r"[a-z0-9_-]+", plain) else _toml(plain)


def _hours(days: Sequence[str], start: time, end: time) -> str:
    return f'{{ days = {_toml(days)}, start = "{clock_name(start)}", end = "{clock_name(end)}" }}'


def _blocks(answers: Answers) -> list[tuple[time, time]]:
    if answers.opens < _NOON_BREAK < answers.closes:
        return [(answers.opens, _NOON_BREAK), (_NOON_BREAK, answers.closes)]
    return [(answers.opens, answers.closes)]


def _opening(answers: Answers) -> str:
    order = f'date_order = "{answers.date_order or DateOrder.DAY_FIRST}"'
    return f"""\
# A wardplan site file. After each edit, `wardplan check --site FILE` shows how it is understood.

id = {_toml(answers.name)}  # the database knows the site by this, so settle it before going live
timezone = {_toml(answers.timezone)}
attendance = "recorded"  # staff say who came and who left; nothing is assumed from the timetable
closed = []  # holidays, such as [2027-12-25, 2028-01-01]

# How to read 03/04/2027 in a waiting list: "day-first" or "month-first".
{order if answers.date_order else f"# {order}"}

[priorities]  # the higher the weight, the sooner
urgent = 100
soon = 10
routine = 1

[due_days]  # from referral, for a request with no due date of its own
urgent = 14
soon = 42
"""


def _ward(answers: Answers) -> str:
    blocks = "".join(f"  {_hours(answers.days, *block)},\n" for block in _blocks(answers))
    return f"""\
[ward]
beds = {answers.beds}
armchairs = {answers.armchairs}  # for stays within one day
horizon_days = 28  # how far ahead to book
notice_hours = 0  # the least warning that a patient gets of a new date
max_stay_days = 7
slot_minutes = {SLOT_MINUTES}  # the length of a test, unless its service gives `minutes`
objective = "early"  # or "short" for the shortest stays, or "balanced"
# A stay is a run of whole blocks, and does not span a day that has none.
blocks = [
{blocks}]

# Name the rooms to keep the sexes apart and to isolate patients. Their beds add up to `beds`.
# [ward.rooms]
# bay = {{ beds = 4 }}  # one sex at a time; or fix it, with sex = "female"
# side-room = {{ beds = 1 }}
"""


def _service(answers: Answers, name: str) -> str:
    starts = [
        "{:02}:{:02}".format(*divmod(minute, 60))
        for start, end in _blocks(answers)
        for minute in range(minute_of_day(start), minute_of_day(end) - SLOT_MINUTES + 1, 60)
    ]
    slots = "".join(f"slots.{day} = {_toml(starts)}\n" for day in WEEKDAYS if day in answers.days)
    return f"""\
[ward.services.{_id(name)}]
name = {_toml(name)}
capacity = 1  # patients in each slot
# minutes = 60  # if it takes longer than a slot
# after = {{ other-test = 120 }}  # if it must start at least so many minutes after another ends
# Hourly, to begin with. Put the times that the ward really has.
{slots}"""


def _clinic(answers: Answers) -> str:
    hours = _hours(answers.days, answers.opens, answers.closes)
    rooms = "".join(f"{number} = {hours}\n" for number in range(1, answers.rooms + 1))
    example = _id(answers.specialties[0]).strip('"')
    lengths = "".join(
        f"{_id(name)}.minutes = {{ first = 30, return = 15 }}\n" for name in answers.specialties
    )
    return f"""\
[clinic]
horizon_days = 28
notice_hours = 0
grid_minutes = 5  # new visits start on multiples of this
# displace = false  # never move one patient so that another meets a due date
reserve_for = ["urgent"]  # hold time for these priorities, as much as their referrals have needed

# Name the clinicians to plan their lists and their leave.
# [clinic.clinicians]
# C1 = {{ name = "First Consultant", specialties = [{_toml(example)}] }}

[clinic.rooms]  # to keep one for certain specialties, add specialties = ["..."]
{rooms}# Or give a room several lists a day. What a session leaves out, the planner chooses.
# annexe.sessions = [
#   {{ days = ["mon", "wed"], start = "09:00", end = "12:30", clinician = "C1" }},
#   {{ days = ["mon"], start = "13:30", end = "17:00", specialty = {_toml(example)} }},
# ]

[clinic.specialties]  # the usual length of each kind of visit
{lengths}"""


_SURGERY = """\
# To plan operations too:
#
# [surgery]
# turnover_minutes = 15
# theatres.T1.sessions = [{ days = ["mon", "thu"], start = "08:00", end = "14:00" }]
# surgeons.S1 = { days = ["mon", "thu"], minutes = 330 }
# rooms.R1.beds = 2
"""

_OWN_HEADINGS = """\
# The console asks what the columns of your waiting list mean, and remembers. Or say it here:
#
# [columns]
# patient = "Hospital number"
# name = ["First name", "Last name"]
# listed = "Referred on"
#
# [values.priority]
# "P1" = "urgent"
"""
