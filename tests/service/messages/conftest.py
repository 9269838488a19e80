from contextlib import closing

import pytest

from adapters.database.connection import Database
from tests.service.messages.hospital import Hospital


@pytest.fixture
def hospital(tmp_path):
    with closing(Database(f"{tmp_path}/wardplan.db")) as database:
        yield Hospital(database)
