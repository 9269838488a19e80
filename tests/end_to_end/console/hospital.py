"""A hospital with a ward and a clinic, and its waiting list as a spreadsheet."""

import csv
import io
import itertools
import random

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]  # which prints as TOML would have it


def _daily(*times):
    slots = ", ".join(f'"{time}"' for time in times)
    return "{ " + ", ".join(f"{day} = [{slots}]" for day in WEEKDAYS) + " }"


SITE = f"""
id = "riverside"
timezone = "Europe/Madrid"
attendance = "recorded"
priorities = {{ urgent = 100, routine = 1 }}
due_days = {{ urgent = 14, routine = 84 }}

[ward]
horizon_days = 21
notice_hours = 2
beds = 12
armchairs = 4
objective = "early"
blocks = [
  {{ days = {WEEKDAYS}, start = "08:00", end = "13:00" }},
  {{ days = {WEEKDAYS}, start = "14:00", end = "18:00" }},
]
services.bloods = {{ name = "Bloods", capacity = 8, slots = {_daily("08:30", "14:00")} }}
services.xray = {{ name = "Xray", capacity = 4, slots = {_daily("10:00", "15:00")} }}
services.scan = {{ name = "Scan", capacity = 2, slots = {_daily("11:30", "16:30")} }}

[clinic]
horizon_days = 21
notice_hours = 2
tuning = false
rooms."Room 1" = {{ days = {WEEKDAYS}, start = "09:00", end = "12:00" }}
rooms."Room 2" = {{ days = {WEEKDAYS}, start = "09:00", end = "12:00" }}
specialties.cardiology.minutes = {{ first = 30, return = 20 }}
specialties.dermatology.minutes = {{ first = 20, return = 10 }}
"""

MARKUP = "<img src=x onerror=alert(1)>"
FORMULA = "=HYPERLINK(A1)"
_GIVEN = "Ada Ben Chloé Dev Edda Finn Gia Hugo Inés Jon Kit Lea Max Nia Omar Pia Rui"
_FAMILY = (
    "Specimen Madeup Pretend Mockford Dummett Fakeley Notreal Standin Anyone Nobody Whoever "
    "Fictive Invented Imagined Placeholder-Longname O'Unreal Suchlike Somesuch"
)
_COLUMNS = "request patient name phone priority listed services nights specialty kind"


def waiting_list(patients):
    """Stays and visits by turns. The first two have hostile names, and come on the first day."""
    rng = random.Random(0)
    names = [" ".join(pair) for pair in itertools.product(_GIVEN.split(), _FAMILY.split())]
    rng.shuffle(names)
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS.split())
    writer.writeheader()
    for number, name in enumerate([MARKUP, FORMULA, *names][:patients]):
        row = {
            "request": f"r{number}",
            "patient": f"H{number + 5000}",
            "name": name,
            "phone": f"07700 900{number:03}",
            "priority": "urgent" if number < 2 or rng.random() < 0.1 else "routine",
            "listed": f"2027-02-{1 if number < 2 else rng.randint(20, 28):02}",
        }
        if number < 2:
            row["services"] = "bloods"
        elif number % 2:
            row["services"] = ", ".join(rng.sample(["bloods", "xray", "scan"], rng.randint(1, 2)))
            row["nights"] = rng.choice([0, 0, 0, 1, 2])
        else:
            row["specialty"] = rng.choice(["cardiology", "dermatology"])
            row["kind"] = rng.choice(["first", "return"])
        writer.writerow(row)
    return text.getvalue()
