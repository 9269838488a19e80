"""The event log, plan versions and changes, in any database that SQLAlchemy speaks to."""
