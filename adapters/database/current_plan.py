"""Reading a site's current plan, and how far it has followed the log."""

import json
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import and_
from sqlmodel import Session, col, select

from adapters.database.tables import PlanRow, SiteRow
from adapters.plans.plan_json import plan_from_json
from domain.model.plan import Plan


@dataclass(frozen=True)
class Head:
    """How far the log has come, and how far the current plan has followed it."""

    last_event: int = 0
    version: int = 0  # 0 before the first plan
    through_event: int = 0
    planned_at: datetime | None = None
    site_digest: str | None = None

    @property
    def pending(self) -> int:
        return self.last_event - self.through_event


def read_head(session: Session, site: str) -> Head:
    is_current = and_(col(PlanRow.site) == SiteRow.id, col(PlanRow.version) == SiteRow.last_plan)
    counters, through_event, planned_at, site_digest = session.exec(
        select(SiteRow, PlanRow.through_event, PlanRow.planned_at, PlanRow.site_digest)
        .outerjoin(PlanRow, is_current)
        .where(SiteRow.id == site)
    ).one()
    return Head(
        counters.last_event, counters.last_plan, through_event or 0, planned_at, site_digest
    )


def read_document(session: Session, site: str) -> tuple[Head, str | None]:
    head = read_head(session, site)
    current = (PlanRow.site == site, PlanRow.version == head.version)
    return head, session.exec(select(PlanRow.document).where(*current)).first()


def read_plan(session: Session, site: str) -> tuple[Head, Plan | None]:
    head, document = read_document(session, site)
    return head, plan_from_json(json.loads(document)) if document else None
