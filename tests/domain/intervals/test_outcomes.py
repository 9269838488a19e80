from datetime import UTC, datetime, timedelta

import pytest

from adapters.site.file import read_site
from domain.intervals.learning.outcomes import PromisedStart, sift
from domain.intervals.learning.review import Flaw
from domain.model.events import Event, VisitCompleted, VisitMissed, VisitRequested
from tests.documents import CLINIC

START = datetime(2027, 3, 1, 9, tzinfo=UTC)
DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
FIRST = VisitRequested("v", "p", "low", "cardiology", "first")
PROMISED = (PromisedStart(START, START),)


def sifted(*facts, promised=PROMISED, now=START + 9 * DAY):
    """The facts happen a day apart."""
    events = [Event("/", str(day), START + day * DAY, fact) for day, fact in enumerate(facts)]
    histories, unknown = sift(read_site(CLINIC).clinic, events, {"v": promised}, now)
    return histories.get("cardiology"), unknown


def test_lateness_counts_from_the_start_last_promised_before_the_visit():
    moved = PromisedStart(START, START + DAY)
    rebooked = PromisedStart(START + 2 * DAY, START + 5 * DAY)
    seen = VisitCompleted("v", 20, moved.start - 7 * MINUTE)
    history, _ = sifted(FIRST, seen, promised=[*PROMISED, moved, rebooked])
    assert [(each.minutes, each.lateness) for each in history.outcomes] == [(20, -7)]


def test_a_visit_that_was_never_booked_has_a_length_but_no_lateness():
    history, _ = sifted(FIRST, VisitCompleted("v", 20, START), promised=[])
    assert [(each.minutes, each.lateness) for each in history.outcomes] == [(20, None)]


def test_each_booking_counts_under_the_kind_that_it_then_had():
    again = VisitRequested("v", "p", "low", "cardiology", "return")
    history, _ = sifted(FIRST, VisitMissed("v"), again, VisitCompleted("v", 9))
    assert [(o.kind, o.minutes) for o in history.outcomes] == [("first", None), ("return", 9)]


def test_a_correction_replaces_the_outcome_before_it():
    history, _ = sifted(FIRST, VisitMissed("v"), VisitCompleted("v", 9))
    assert [each.minutes for each in history.outcomes] == [9]
    assert history.rejected == {Flaw.REPEATED: 1}


@pytest.mark.parametrize(
    ("fact", "flaw"),
    [
        (VisitCompleted("v", 0.1), Flaw.TOO_SHORT),
        (VisitCompleted("v", 121), Flaw.TOO_LONG),
        (VisitCompleted("v", 20, START - DAY), Flaw.ARRIVAL),
    ],
)
def test_an_impossible_outcome_is_counted_and_not_used(fact, flaw):
    history, _ = sifted(FIRST, fact)
    assert (history.outcomes, history.rejected) == ([], {flaw: 1})


def test_outcomes_of_unknown_visits_are_counted():
    assert sifted(VisitMissed("v")) == (None, 1)
    gone = VisitRequested("v", "p", "low", "cardiology", "gone")
    assert sifted(gone, VisitMissed("v")) == (None, 1)


def test_old_outcomes_are_forgotten():
    assert sifted(FIRST, VisitMissed("v"), now=START + 182 * DAY) == (None, 0)
