"""The layouts that staff have chosen for waiting lists, each remembered by its header."""

from datetime import datetime

from sqlmodel import col, select

from adapters.database.connection import Database
from adapters.database.sites import lock_site
from adapters.database.tables import ColumnMappingRow
from adapters.events.waiting_list.layout import ChosenLayout, Layout

MOST_REMEMBERED = 100


def remembered_layouts(database: Database, site: str) -> dict[str, Layout]:
    with database.reading() as session:
        stored = session.exec(select(ColumnMappingRow.mapping).where(ColumnMappingRow.site == site))
        return {each.header: each.layout for each in map(ChosenLayout.model_validate_json, stored)}


def remember_layout(database: Database, site: str, chosen: ChosenLayout, now: datetime) -> None:
    row = ColumnMappingRow(
        site=site, headers_digest=chosen.header, mapping=chosen.model_dump_json(), updated_at=now
    )
    with database.writing() as session:
        lock_site(session, site)
        session.merge(row)
        others = select(ColumnMappingRow).where(
            ColumnMappingRow.site == site, ColumnMappingRow.headers_digest != chosen.header
        )
        newest_first = others.order_by(col(ColumnMappingRow.updated_at).desc())
        for oldest in session.exec(newest_first).all()[MOST_REMEMBERED - 1 :]:
            session.delete(oldest)
