"""Keep an index of patients, attempts to call them, and how a hospital's columns are read."""

import json
import re

import sqlalchemy as sa
from alembic import op

from adapters.database.search_keys import likeness_of, words_of

revision = "0007"
down_revision = "0006"

_INSTANT = sa.DateTime(timezone=True)
_PERSONAL_TEXT = {
    **dict.fromkeys(["events", "plans", "changes", "bookings", "calls"], ("document",)),
    "subjects": ("past",),
    "patients": ("words", "digits", "details"),
    "call_attempts": ("note",),
}


def upgrade() -> None:
    op.add_column("events", sa.Column("patient", sa.String))
    patients = op.create_table(
        "patients",
        sa.Column("site", sa.String, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("patient", sa.String, primary_key=True),
        sa.Column("present", sa.String, nullable=False),
        sa.Column("likeness", sa.String, nullable=False),
        sa.Column("words", sa.Text, nullable=False),
        sa.Column("digits", sa.String, nullable=False),
        sa.Column("details", sa.Text, nullable=False),
    )
    _index_those_with_requests(patients)
    op.create_index("ix_events_site_patient_type", "events", ["site", "patient", "type"])
    op.create_index("ix_patients_site_present", "patients", ["site", "present"])
    op.create_index("ix_patients_site_likeness", "patients", ["site", "likeness"])
    op.create_table(
        "call_attempts",
        sa.Column("site", sa.String, primary_key=True),
        sa.Column("sequence", sa.BigInteger, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("request", sa.String, nullable=False),
        sa.Column("made_at", _INSTANT, nullable=False),
        sa.Column("made_by", sa.String, nullable=False),
        sa.Column("outcome", sa.String),
        sa.Column("note", sa.Text),
        sa.Column("holds_tick", sa.Boolean, nullable=False),
        sa.Column("undone_at", _INSTANT),
        sa.Column("undone_by", sa.String),
        sa.ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
    )
    op.create_index("ix_call_attempts_site_request", "call_attempts", ["site", "request"])
    op.create_table(
        "column_mappings",
        sa.Column("site", sa.String, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("headers_digest", sa.String, primary_key=True),
        sa.Column("mapping", sa.Text, nullable=False),
        sa.Column("updated_at", _INSTANT, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        _keep_text_out_of_statistics()


def _keep_text_out_of_statistics() -> None:
    """ANALYZE would copy sample values to pg_statistic, where they outlive an erasure."""
    for table, columns in _PERSONAL_TEXT.items():
        for column in columns:
            op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STATISTICS 0")


def _index_those_with_requests(patients: sa.Table) -> None:
    connection = op.get_bind()
    requests = """
        SELECT site, sequence, document FROM events
        WHERE type IN ('wardplan.admission.requested', 'wardplan.visit.requested')
    """
    named = [
        {"site": site, "sequence": sequence, "patient": patient}
        for site, sequence, document in connection.execute(sa.text(requests))
        if not _is_erased(patient := json.loads(document)["data"]["patient"])
    ]
    if not named:
        return
    update = "UPDATE events SET patient = :patient WHERE site = :site AND sequence = :sequence"
    connection.execute(sa.text(update), named)
    rows = [
        {"site": site, "patient": patient, "present": patient, "digits": "", "details": "{}"}
        | {"likeness": likeness_of(patient), "words": " ".join(words_of(patient))}
        for site, patient in sorted({(each["site"], each["patient"]) for each in named})
    ]
    op.bulk_insert(patients, rows)


def _is_erased(patient: str) -> bool:
    return re.fullmatch(r"erased-[0-9a-f]{12}", patient) is not None
