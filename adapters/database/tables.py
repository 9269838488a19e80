"""The tables. Every change here needs a migration; a test holds the two together."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKeyConstraint, Index, Text, UniqueConstraint
from sqlmodel import Field, SQLModel

# SQLite alters a table by rebuilding it, which needs every constraint to have a name.
SQLModel.metadata.naming_convention = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}


class SiteRow(SQLModel, table=True):
    """A site's counters. Writers lock this row, so numbers commit in order and without gaps."""

    __tablename__ = "sites"

    id: str = Field(primary_key=True)
    last_event: int = Field(default=0, sa_type=BigInteger)
    last_plan: int = Field(default=0, sa_type=BigInteger)
    last_change: int = Field(default=0, sa_type=BigInteger)
    # Raised by each replica that takes over planning, so that the one before cannot publish.
    epoch: int = Field(default=0, sa_type=BigInteger, sa_column_kwargs={"server_default": "0"})
    # The changes up to here have reached the broker. The rest are the outbox.
    relayed_change: int = Field(
        default=0, sa_type=BigInteger, sa_column_kwargs={"server_default": "0"}
    )
    # The same, for the receiver of HL7 messages.
    notified_change: int = Field(
        default=0, sa_type=BigInteger, sa_column_kwargs={"server_default": "0"}
    )


class EventRow(SQLModel, table=True):
    __tablename__ = "events"
    __table_args__ = (
        UniqueConstraint("site", "id", "source"),
        Index(None, "site", "subject", "sequence"),
        Index(None, "site", "type", "sequence"),
        Index(None, "site", "patient", "type"),
    )

    site: str = Field(primary_key=True, foreign_key="sites.id")
    sequence: int = Field(primary_key=True, sa_type=BigInteger)
    source: str
    id: str
    type: str
    subject: str
    received_at: datetime
    document: str = Field(sa_type=Text)  # the CloudEvent, as JSON
    sender: str | None = None  # a token's name, or the topic that it came from
    patient: str | None = None  # whom a request is for, or whom a merge is into


class SubjectRow(SQLModel, table=True):
    """A request, patient or capacity change. A replan reads the events of the live ones only."""

    __tablename__ = "subjects"
    __table_args__ = (Index(None, "site", "live", "subject"),)

    site: str = Field(primary_key=True, foreign_key="sites.id")
    subject: str = Field(primary_key=True)
    last_event: int = Field(sa_type=BigInteger)
    live: bool
    # These outlive the plans that stop listing the request.
    finished_at: datetime | None = None
    past: str | None = Field(default=None, sa_type=Text)  # its last past booking, as JSON


class PlanRow(SQLModel, table=True):
    __tablename__ = "plans"

    site: str = Field(primary_key=True, foreign_key="sites.id")
    version: int = Field(primary_key=True, sa_type=BigInteger)
    planned_at: datetime
    trigger: str
    through_event: int = Field(sa_type=BigInteger)
    site_digest: str
    document: str = Field(sa_type=Text)  # the plan, as JSON


class ChangeRow(SQLModel, table=True):
    __tablename__ = "changes"
    __table_args__ = (Index(None, "site", "request"),)

    site: str = Field(primary_key=True, foreign_key="sites.id")
    sequence: int = Field(primary_key=True, sa_type=BigInteger)
    version: int = Field(sa_type=BigInteger)  # of the plan that made it
    request: str
    document: str = Field(sa_type=Text)  # the change, as JSON


class TuningRow(SQLModel, table=True):
    __tablename__ = "tunings"

    site: str = Field(primary_key=True, foreign_key="sites.id")
    number: int = Field(primary_key=True, sa_type=BigInteger)
    ran_at: datetime
    trigger: str
    status: str
    through_event: int = Field(sa_type=BigInteger)
    site_digest: str
    document: str | None = Field(default=None, sa_type=Text)  # its findings, unless it failed


class IntervalsRow(SQLModel, table=True):
    """One version of a specialty's intervals. The highest is in use."""

    __tablename__ = "intervals"

    site: str = Field(primary_key=True, foreign_key="sites.id")
    specialty: str = Field(primary_key=True)
    version: int = Field(primary_key=True, sa_type=BigInteger)
    adopted_at: datetime
    spacing: str = Field(sa_type=Text)  # as JSON
    evidence: str = Field(sa_type=Text)  # the review that adopted it, as JSON


class FailedSolveRow(SQLModel, table=True):
    """The input of a site's latest failed solve. It holds none of the hospital's ids."""

    __tablename__ = "failed_solves"

    site: str = Field(primary_key=True, foreign_key="sites.id")
    failed_at: datetime
    document: str = Field(sa_type=Text)  # a FailedSolve, as JSON


class TickRow(SQLModel, table=True):
    """A patient was told of a change. It names no patient, and is pruned with its change."""

    __tablename__ = "ticks"
    __table_args__ = (
        ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
    )

    site: str = Field(primary_key=True)
    sequence: int = Field(primary_key=True, sa_type=BigInteger)
    told_at: datetime
    told_by: str  # a token's name


class CallRow(SQLModel, table=True):
    """A call of a request that is over."""

    __tablename__ = "calls"
    __table_args__ = (
        ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
        Index(None, "site", "told_at"),
        Index(None, "site", "request"),
    )

    site: str = Field(primary_key=True)
    sequence: int = Field(primary_key=True, sa_type=BigInteger)
    version: int = Field(sa_type=BigInteger)
    request: str
    document: str = Field(sa_type=Text)  # the change that the patient must hear, as JSON
    latest_start: datetime  # of its two bookings; an open call is not pruned before it
    told_at: datetime | None = None
    told_by: str | None = None


class BookingRow(SQLModel, table=True):
    """A booking that has left the plan."""

    __tablename__ = "bookings"
    __table_args__ = (Index(None, "site", "end"),)

    site: str = Field(primary_key=True, foreign_key="sites.id")
    request: str = Field(primary_key=True)
    start: datetime = Field(primary_key=True)
    end: datetime
    document: str = Field(sa_type=Text)  # the booking with its status, as JSON


class PatientRow(SQLModel, table=True):
    """A patient's id as the log leaves it. It is worked out anew when an event bears on it."""

    __tablename__ = "patients"
    __table_args__ = (Index(None, "site", "present"), Index(None, "site", "likeness"))

    site: str = Field(primary_key=True, foreign_key="sites.id")
    patient: str = Field(primary_key=True)
    present: str  # the id at the end of its merges, or else itself
    likeness: str
    words: str = Field(sa_type=Text)  # of the name and the id, folded
    digits: str  # of the phone
    details: str = Field(sa_type=Text)  # as JSON; a present id's are filled from its merged ones


class AttemptRow(SQLModel, table=True):
    """An attempt to tell a patient of a change, or a note on that call."""

    __tablename__ = "call_attempts"
    __table_args__ = (
        ForeignKeyConstraint(
            ["site", "sequence"], ["changes.site", "changes.sequence"], ondelete="CASCADE"
        ),
        Index(None, "site", "request"),
    )

    site: str = Field(primary_key=True)
    sequence: int = Field(primary_key=True, sa_type=BigInteger)
    number: int = Field(primary_key=True)  # from 1 within the request
    request: str
    made_at: datetime
    made_by: str
    outcome: str | None = None
    note: str | None = Field(default=None, sa_type=Text)
    holds_tick: bool = False  # the tick goes when the last that holds it is undone
    undone_at: datetime | None = None
    undone_by: str | None = None


class ColumnMappingRow(SQLModel, table=True):
    """How staff last said that a waiting list with these headers is to be read."""

    __tablename__ = "column_mappings"

    site: str = Field(primary_key=True, foreign_key="sites.id")
    headers_digest: str = Field(primary_key=True)
    mapping: str = Field(sa_type=Text)  # as JSON
    updated_at: datetime


class RefusalRow(SQLModel, table=True):
    """An HL7 or FHIR message that was not taken: what identifies it and why, but not its text."""

    __tablename__ = "refusals"
    __table_args__ = (Index(None, "site", "refused_at"),)

    site: str = Field(primary_key=True, foreign_key="sites.id")
    digest: str = Field(primary_key=True)  # the same for a repeat
    refused_at: datetime  # most recently
    times: int
    standard: str
    sender: str
    type: str
    control_id: str
    request: str | None = None
    patient: str | None = None
    cause: str = Field(sa_type=Text)
