"""Read a session file, and refuse one whose parts do not fit together."""

import sys
from collections.abc import Callable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from pydantic import ValidationError

from adapters.errors import InputError, Problem, in_file, quoted, unknown
from adapters.parsing.fields import field_path, problems_of
from adapters.parsing.text import MEBIBYTE, read_text
from adapters.parsing.toml_text import parse_toml
from adapters.studies.history_file import Columns, RecordedLengths, read_history
from adapters.studies.session_schema import (
    MAX_PATIENTS,
    MAX_WALK_INS,
    HistoryTable,
    KindTable,
    RouteStepTable,
    SessionTable,
)
from domain.intervals.distributions import Distribution, Empirical
from domain.intervals.session import DOCTOR, MAX_UNITS, PatientKind, Resource, Session, Step
from domain.model.site import Costs

MAX_FILE_BYTES = MEBIBYTE
_SHARE_SLACK = 0.0011  # lets three thirds be written 0.333

Place = tuple[str | int, ...]


def _warn(note: str) -> None:
    print(note, file=sys.stderr)


def read_session(path: Path, report: Callable[[str], None] = _warn) -> Session:
    """The session. `report` is told of history rows that were left out."""
    with in_file(path):
        try:
            table = SessionTable.model_validate(parse_toml(read_text(path, MAX_FILE_BYTES)))
        except ValidationError as error:
            raise InputError(problems_of(error)) from None
        resources = {
            name: Resource(**dict(resource)) for name, resource in (table.resources or {}).items()
        } or {DOCTOR: Resource()}
        routes = {name: _route(table, name) for name in table.kinds}
        problems = [*_size_conflicts(table, resources), *_mix_conflicts(table.kinds)]
        for name, route in routes.items():
            problems += _route_conflicts(table, name, route, resources)
        if problems:
            raise InputError(problems)

    lengths = _Lengths(path, list(table.kinds), report)
    kinds = tuple(
        PatientKind(
            name=name,
            route=tuple(
                Step(step.step, lengths.of(name, step), step.uses or (), step.chance, step.keeps)
                for step in routes[name]
            ),
            count=kind.count,
            share=kind.share,
            no_show=kind.no_show,
            lateness=kind.lateness,
            walk_ins=kind.walk_ins,
        )
        for name, kind in table.kinds.items()
    )
    with in_file(path):
        _refuse_deadlock(kinds)
    return Session(table.minutes, table.grid_minutes, Costs(**dict(table.costs)), kinds, resources)


def _route(table: SessionTable, name: str) -> list[RouteStepTable]:
    """A kind's steps, each completed from the shared step of its name."""
    kind = table.kinds[name]
    only = tuple(table.resources or [DOCTOR])
    if kind.route is None:
        uses = only if len(only) == 1 else (DOCTOR,)
        visit = {"uses": uses, "duration": kind.duration, "history": table.history}
        return [RouteStepTable(step="visit").model_copy(update=visit)]
    route = []
    for step in kind.route:
        shared = table.steps.get(step.step)
        own = step.model_fields_set
        if own & {"duration", "history"}:
            own = own | {"duration", "history"}  # either replaces both
        inherited = {key: value for key, value in shared or () if key not in own}
        whole = step.model_copy(update=inherited)
        if whole.uses is None and (len(only) == 1 or whole.keeps):
            whole.uses = () if whole.keeps else only
        route.append(whole)
    return route


class _Lengths:
    """The duration of each step, reading each history once."""

    def __init__(self, path: Path, kinds: list[str], report: Callable[[str], None]) -> None:
        self._folder, self._kinds, self._report = path.parent, kinds, report
        self._read: dict[tuple[Path, Columns], RecordedLengths] = {}

    def of(self, kind: str, step: RouteStepTable) -> Distribution:
        if step.duration or not step.history:
            stated: Distribution = step.duration
            return stated
        path = self._folder / step.history.file.replace("\\", "/")
        if minutes := self._history(path, step.history).minutes[kind]:
            return Empirical(minutes)
        with in_file(path):
            raise InputError(
                f"has no usable row for the kind {quoted(kind)}; "
                "check history.kind and history.unit, or give that kind a duration"
            )

    def _history(self, path: Path, table: HistoryTable) -> RecordedLengths:
        key = path, Columns(table.kind, table.duration, table.unit, table.longest_minutes)
        if key not in self._read:
            self._read[key] = read_history(*key, self._kinds)
            for note in self._read[key].notes:
                self._report(note)
        return self._read[key]


def _size_conflicts(table: SessionTable, resources: Mapping[str, Resource]) -> Iterator[Problem]:
    kinds = table.kinds.values()
    for key, what, total, limit in (
        ("resources", "staff and rooms", sum(r.count for r in resources.values()), MAX_UNITS),
        ("kinds", "patients", sum(kind.count or 0 for kind in kinds), MAX_PATIENTS),
        ("kinds", "walk-ins", sum(kind.walk_ins for kind in kinds), MAX_WALK_INS),
    ):
        if total > limit:
            yield _at((key,), f"hold more than the limit of {limit} {what} in all")
    if table.grid_minutes > table.minutes:
        yield _at(("grid_minutes",), f"is above the session's minutes ({table.minutes:g})")
    if 0 < table.grid_minutes < 0.01:
        yield _at(("grid_minutes",), "must be 0, for any time, or at least 0.01")
    if table.history and all(kind.route for kind in kinds):
        yield _at(("history",), "is for kinds with no route; give it to the step that it timed")


def _mix_conflicts(kinds: Mapping[str, KindTable]) -> Iterator[Problem]:
    by_share = any(kind.share is not None for kind in kinds.values())
    unclear = [
        name
        for name, kind in kinds.items()
        if (kind.share is not None, kind.count is None) != (by_share, by_share)
    ]
    for name in unclear:
        yield _at(("kinds", name), "give every kind a count, or every kind a share, not both")
    total = sum(kind.share or kind.count or 0 for kind in kinds.values())
    if not unclear and by_share and abs(total - 1) > _SHARE_SLACK:
        yield _at(("kinds",), f"the shares sum to {total:g}, not 1")
    elif not unclear and not total:
        yield _at(("kinds",), "every count is 0, so there is nobody to book")


def _route_conflicts(
    table: SessionTable, name: str, route: list[RouteStepTable], resources: Mapping[str, Resource]
) -> Iterator[Problem]:
    kind = table.kinds[name]
    if kind.route and kind.duration:
        yield _at(("kinds", name, "duration"), "belongs in a step, since this kind has a route")
    if all(step.chance < 1 for step in route):
        yield _at(("kinds", name, "route"), "needs a step that always happens")
    before: tuple[str, ...] = ()
    for index, step in enumerate(route):
        place: Place = ("kinds", name, "route", index) if kind.route else ("kinds", name)
        if kind.route and step.step not in table.steps and not (step.duration or step.history):
            yield _at((*place, "step"), unknown("step", step.step, table.steps))
        else:
            for key, cause in _step_conflicts(step, before, resources):
                yield _at((*place, key), cause)
        before = (*(step.uses or ()), *step.keeps)


def _step_conflicts(
    step: RouteStepTable, before: tuple[str, ...], resources: Mapping[str, Resource]
) -> Iterator[tuple[str, str]]:
    if not step.duration and not step.history:
        yield "duration", "is required, unless a history gives it"
    if step.uses is None:
        yield "uses", "is required, since there are several resources"
    uses = step.uses or ()
    for resource in uses:
        if resource not in resources:
            yield "uses", unknown("resource", resource, resources)
    if len(set(uses)) < len(uses):
        yield "uses", "names a resource twice; a step takes one of each"
    for resource in step.keeps:
        if resource not in before:
            yield "keeps", f"the step before does not use {quoted(resource)}"


def _refuse_deadlock(kinds: tuple[PatientKind, ...]) -> None:
    waits: TopologicalSorter[str] = TopologicalSorter()
    for kind in kinds:
        latest: list[Step] = []  # the steps that a patient may have just left
        for step in kind.route:
            for before in latest:
                held = [name for name in step.keeps if name in before.needs]
                for name in held:
                    waits.add(name, *(other for other in step.needs if other not in held))
            latest = [step] if step.chance == 1 else [*latest, step]
    try:
        waits.prepare()
    except CycleError as error:
        circle = " and ".join(map(quoted, error.args[1][1:]))
        cause = f"patients who keep {circle} could wait for each other for ever"
        raise InputError([_at(("kinds",), cause)]) from None


def _at(place: Place, cause: str) -> Problem:
    return Problem("", field_path(place), cause)
