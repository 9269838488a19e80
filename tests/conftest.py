import os
from contextlib import closing

import pytest

from adapters.database.connection import Database
from tests.servers.postgres import Postgres


@pytest.fixture(scope="session")
def postgres():
    """Shared, so a test that stops the server starts one of its own."""
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/wardplan.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(database_url):
    with closing(Database(database_url)) as database:
        yield database


def pytest_collection_modifyitems(items):
    """Each worker begins with its own part of the list, so a long test goes at the head of one."""
    long = [item for item in items if item.get_closest_marker("long")]
    items[:] = [item for item in items if item not in long]
    workers, total = int(os.getenv("PYTEST_XDIST_WORKER_COUNT", "1")), len(items) + len(long)
    for number, item in enumerate(long):
        items.insert(total * (number % workers) // workers + workers, item)
