"""Alembic's entry point. The caller lends it a connection that is already in a transaction."""

from alembic import context

from adapters.database.tables import SiteRow

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=SiteRow.metadata,
    render_as_batch=True,
)
context.run_migrations()
