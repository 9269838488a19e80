"""The table in the manual is the state machine."""

from datetime import timedelta

import pytest

from adapters.events.data import SCHEMAS
from domain.model import events as facts
from domain.model.events import Event
from domain.model.life_cycle.transitions import REPORTS, standing_after
from domain.model.site import Attendance
from tests.builders import at, course, referral, request
from tests.documents import DOCS
from tests.domain.surgery.unit import operation

HERE = [request("a"), facts.AdmissionStarted("a")]
COLUMNS = {
    "Unknown": [],
    "Listed": [request("a")],
    "Arrived": HERE,
    "Arrived, recorded": HERE,
    "Left": [*HERE, facts.AdmissionEnded("a")],
    "Missed": [request("a"), facts.AdmissionMissed("a")],
    "Cancelled": [request("a"), facts.RequestCancelled("a")],
}
EXAMPLES = [request("a"), referral("a"), course("a", 3), facts.TestMissed("a", "mri")]
EXAMPLES += [facts.RequestBooked("a", at("fri")), operation("a")]
EXAMPLES += [facts.AdmissionExtended("a", at("fri")), facts.OfferAccepted("a", at("fri"))]


def documented():
    section = (DOCS / "life-cycle.md").read_text().split("## What each event does")[1]
    lines = [line for line in section.split("\n## ")[0].splitlines() if line.startswith("| ")]
    (_, *columns), *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {
        (SCHEMAS[f"wardplan.{name.strip(' `')}"][1], column): result
        for names, *results in rows
        for name in names.split(",")
        for column, result in zip(columns, results, strict=True)
    }


@pytest.mark.parametrize("kind", REPORTS, ids=lambda kind: kind.__name__)
def test_every_event_does_in_every_stage_what_the_manual_says(kind):
    fact = next((each for each in EXAMPLES if type(each) is kind), None) or kind("a")
    for column, before in COLUMNS.items():
        history = [
            Event("/test", str(n), at("mon") + timedelta(hours=n), each)
            for n, each in enumerate([*before, fact])
        ]
        mode = Attendance.RECORDED if "recorded" in column else Attendance.ASSUMED
        standing, unmatched = standing_after(history, mode)
        assert ("–" if unmatched else standing.stage) == documented()[kind, column], column
