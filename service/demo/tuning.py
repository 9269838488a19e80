"""The demo's tuning: the daemon learns from past visits, and books on better intervals."""

from collections.abc import Sequence, Set
from itertools import groupby

from adapters.parsing.json_text import Json
from domain.clinic.minutes import MINUTE
from domain.model.plan import Plan, Visit
from domain.model.site import Site
from service.terminal.output import say, show_table

_FIGURES = ("wait", "idle", "overtime", "cost")


def show_reviews(specialties: Json) -> None:
    for name, intervals in specialties.items():
        review = intervals["review"]
        if review and review["verdict"] == "adopted":
            _show_adoption(name, intervals["version"], review)
    if others := [name for name, intervals in specialties.items() if not intervals["version"]]:
        say(f"\nStill booked back to back: {', '.join(others)}.")


def _show_adoption(name: str, version: int, review: Json) -> None:
    say(f"Adopted version {version} of the intervals for {name}. {review['reason']}")
    say(f"Outcomes used: {review['outcomes']}. Set aside: {sum(review['rejected'].values())}.")
    show_table(
        "What was learned",
        ["Kind", "Seen", "Minutes", "No-shows"],
        (
            [kind, str(each["completed"]), f"{each['minutes']:.1f}", f"{each['no_show']:.0%}"]
            for kind, each in review["kinds"].items()
        ),
    )
    show_table(
        "A full room's day, on outcomes that were held out (minutes)",
        ["Intervals", *map(str.capitalize, _FIGURES)],
        (
            [label, *(f"{review[key][figure]:.1f}" for figure in _FIGURES)]
            for label, key in (("Before", "current"), ("Adopted", "candidate"))
        ),
    )


def show_new_times(site: Site, plan: Plan, requests: Set[str]) -> None:
    """Each new visit's time, beside the one that expected lengths would have given it."""
    assert plan.clinic

    def session(visit: Visit) -> tuple[str, str]:
        return str(site.day_of(visit.start)), visit.room

    visits = sorted((each for each in plan.clinic.visits if each.request in requests), key=session)
    show_table(
        "New visits",
        ["Day", "Room", "Request", "Kind", "Expected minutes", "Start", "Back to back"],
        (
            [*place, *row]
            for place, listed in groupby(visits, session)
            for row in _rows(site, list(listed))
        ),
    )


def _rows(site: Site, visits: Sequence[Visit]) -> list[list[str]]:
    rows, untuned = [], visits[0].start
    for visit in visits:
        length = visit.end - visit.start
        times = (f"{site.local(start):%H:%M}" for start in (visit.start, untuned))
        rows.append([visit.request, visit.kind, str(length // MINUTE), *times])
        untuned += length
    return rows
