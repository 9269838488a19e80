"""Keep the bookings that have left the plan, and the calls of requests that are over."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

Json = dict[str, Any]
_INSTANT = sa.DateTime(timezone=True)
_CANCELLED = "wardplan.request.cancelled"
_OUTCOMES = {
    _CANCELLED: "left",
    "wardplan.admission.ended": "left",
    "wardplan.visit.completed": "left",
    "wardplan.admission.missed": "missed",
    "wardplan.visit.missed": "missed",
}


def upgrade() -> None:
    op.add_column("subjects", sa.Column("past", sa.Text))
    bookings = op.create_table(
        "bookings",
        sa.Column("site", sa.String, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("request", sa.String, primary_key=True),
        sa.Column("start", _INSTANT, primary_key=True),
        sa.Column("end", _INSTANT, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_index("ix_bookings_site_end", "bookings", ["site", "end"])
    op.create_table(
        "calls",
        sa.Column("site", sa.String, primary_key=True),
        sa.Column("sequence", sa.BigInteger, primary_key=True),
        sa.Column("version", sa.BigInteger, nullable=False),
        sa.Column("request", sa.String, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("latest_start", _INSTANT, nullable=False),
        sa.Column("told_at", _INSTANT),
        sa.Column("told_by", sa.String),
        sa.ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
    )
    op.create_index("ix_calls_site_told_at", "calls", ["site", "told_at"])
    op.create_index("ix_calls_site_request", "calls", ["site", "request"])
    _wake_those_with_calls()
    op.drop_index("ix_ticks_site_expected_at", "ticks")
    with op.batch_alter_table("ticks") as ticks:
        ticks.drop_column("expected_at")
    _recover_past_bookings(bookings)


def _wake_those_with_calls() -> None:
    """The next plan then files the calls of those who were told a date that is still to come."""
    op.execute(
        """
        UPDATE subjects SET live = TRUE WHERE (site, subject) IN (
            SELECT changes.site, 'request:' || changes.request
            FROM ticks
            JOIN changes ON changes.site = ticks.site AND changes.sequence = ticks.sequence
            JOIN sites ON sites.id = ticks.site
            JOIN plans ON plans.site = sites.id AND plans.version = sites.last_plan
            WHERE ticks.expected_at > plans.planned_at
        )
        """
    )


def _recover_past_bookings(bookings: sa.Table) -> None:
    """From the changes, which hold every booking that was ever published."""
    connection = op.get_bind()
    current = "SELECT site, document FROM plans JOIN sites ON id = site AND last_plan = version"
    for site, document in connection.execute(sa.text(current)).all():
        plan = json.loads(document)
        listed = (plan.get("ward") or {}).get("admissions", [])
        listed += (plan.get("clinic") or {}).get("visits", [])
        standing = {booking["request"] for booking in listed}
        outcomes = _outcomes(connection, site)
        rows, pasts = {}, {}
        for request, changes in _changes(connection, site):
            for past in _past(changes, outcomes.get(request, []), request in standing):
                shown = _on_record(past)
                start, end = _utc(shown["start"]), _utc(shown["end"])
                span = {"site": site, "request": request, "start": start, "end": end}
                rows[request, start] = {**span, "document": json.dumps(shown)}
                del past["patient"]
                pasts[request] = {
                    "site": site,
                    "name": f"request:{request}",
                    "past": json.dumps(past),
                }
        if rows:
            op.bulk_insert(bookings, list(rows.values()))
            update = "UPDATE subjects SET past = :past WHERE site = :site AND subject = :name"
            connection.execute(sa.text(update), list(pasts.values()))


def _changes(connection: sa.Connection, site: str) -> Iterator[tuple[str, list[Json]]]:
    """Those of erased requests are left out: the events that asked for them are gone."""
    query = """
        SELECT request, document FROM changes WHERE site = :site AND EXISTS (
            SELECT 1 FROM events WHERE site = :site AND subject = 'request:' || request
            AND type IN ('wardplan.admission.requested', 'wardplan.visit.requested')
        ) ORDER BY request, sequence
    """
    rows = connection.execute(sa.text(query), {"site": site}).all()
    for request, own in groupby(rows, key=lambda row: row.request):
        yield request, [json.loads(row.document) for row in own]


def _outcomes(connection: sa.Connection, site: str) -> dict[str, list[Json]]:
    query = sa.text("SELECT document FROM events WHERE site = :site AND type = :type")
    by_request: dict[str, list[Json]] = {}
    for kind in _OUTCOMES:
        for document in connection.scalars(query, {"site": site, "type": kind}):
            event = json.loads(document)
            by_request.setdefault(event["data"]["request"], []).append(event)
    return by_request


def _past(changes: list[Json], outcomes: list[Json], is_booked: bool) -> Iterator[Json]:
    outcomes = sorted(outcomes, key=lambda event: _utc(event["time"]))
    for index, change in enumerate(changes):
        later = changes[index + 1 :]
        if change["kind"] == "unbooked":
            own = [e for e in outcomes if change["cause"] == {"source": e["source"], "id": e["id"]}]
            if own and not change["is_move"] and _counts(own[0], change["before"]):
                yield _ended(change["before"], own[0])
        elif later[0]["kind"] == "booked" if later else not is_booked:  # it ran its course
            start = _utc(change["after"]["start"])
            until = _utc(later[0]["after"]["start"]) if later else datetime.max.replace(tzinfo=UTC)
            own = [event for event in outcomes if start <= _utc(event["time"]) < until]
            own = [event for event in own if _counts(event, change["after"])]
            yield _ended(change["after"], own[0] if own else None)


def _counts(outcome: Json, booking: Json) -> bool:
    """A cancellation ends a booking only while it is under way."""
    is_under_way = _utc(booking["start"]) < _utc(outcome["time"]) < _utc(booking["end"])
    return outcome["type"] != _CANCELLED or is_under_way


def _ended(booking: Json, outcome: Json | None) -> Json:
    return {
        **booking,
        "status": _OUTCOMES[outcome["type"]] if outcome else "assumed",
        "released_at": outcome["time"] if outcome else booking["end"],
        "ended_at": outcome["time"] if outcome else None,
    }


def _on_record(past: Json) -> Json:
    """A stay that was left early ends there, without the tests that were still to come."""
    shown = {key: value for key, value in past.items() if key not in ("released_at", "ended_at")}
    if past["status"] == "left" and "tests" in past:
        left_at = _utc(past["ended_at"])
        if _utc(past["start"]) < left_at < _utc(past["end"]):
            tests = [test for test in past["tests"] if _utc(test["start"]) < left_at]
            shown |= {"end": past["ended_at"], "tests": tests}
    return shown


def _utc(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(UTC)
