from contextlib import closing

import pytest

from adapters.database.connection import Database


@pytest.fixture
def database(tmp_path):
    with closing(Database(str(tmp_path / "wardplan.db"))) as database:
        yield database
