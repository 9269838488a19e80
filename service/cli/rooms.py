"""`wardplan rooms`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from domain.model.site import Balance
from domain.solving.deadline import Deadline
from service.cli.options import AsJson, TimeLimit

if TYPE_CHECKING:
    from domain.room_balance import Balanced, DayRoom


def rooms(
    day: Annotated[Path, typer.Argument(metavar="DAY.json", help="One day's rooms and demand.")],
    objective: Annotated[
        Balance,
        typer.Option(
            case_sensitive=False,
            help="Minimise the sum of the differences between loads, or the largest.",
        ),
    ] = Balance.TOTAL,
    time_limit: TimeLimit = 30,
    as_json: AsJson = False,
) -> None:
    """Balance one day's clinic rooms."""
    from adapters.studies.rooms_file import answer_to_json, read_day
    from domain.room_balance import Balanced, Impossible, balance_rooms
    from service.terminal.output import progress, say

    open_rooms, demand = read_day(day)
    with progress("Balancing the rooms"):
        answer = balance_rooms(open_rooms, demand, objective, Deadline.after(time_limit))
    if as_json:
        print(json.dumps(answer_to_json(answer), indent=2))
    elif isinstance(answer, Balanced):
        _show(open_rooms, answer, objective)
    elif isinstance(answer, Impossible):
        say(f"This day cannot be planned. {answer.reason}")
    else:
        say(f"{answer.reason} Try a longer --time-limit.")
    if not isinstance(answer, Balanced):
        raise typer.Exit(1)


def _show(open_rooms: Sequence["DayRoom"], answer: "Balanced", objective: Balance) -> None:
    from domain.model.wording import counted
    from service.terminal.output import say, show_table

    rows = (
        [
            room.room,
            taken.specialty or "",
            f"{taken.load} of {room.minutes}",
            ", ".join(f"{count} × {kind}" for kind, count in taken.visits.items()),
        ]
        for room, taken in zip(open_rooms, answer.rooms, strict=True)
    )
    show_table("Rooms", ["Room", "Specialty", "Minutes", "Visits"], rows)
    say(
        f"\nLoads differ by {counted(answer.max, 'minute')} at most (max), "
        f"and by {answer.total:,} over all pairs of rooms (total)."
    )
    proof = "Proven optimal" if answer.proven else f"Not proven best (gap {answer.gap:.2%})"
    say(f"Objective {objective}. {proof}.")
