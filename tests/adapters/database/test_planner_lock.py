import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime

import psycopg
import pytest

from adapters.database.connection import Database
from adapters.database.errors import DatabaseInUseError, DatabaseUnavailableError, DeposedError
from adapters.database.interval_store import IntervalStore, Run
from adapters.database.plan_store import PlanStore
from adapters.database.planner_lock import planner_lock
from adapters.database.sites import lock_site
from adapters.site.file import read_site
from domain.model.plan import Plan
from tests.end_to_end.harness import CASES, wait_until

SITE = read_site(CASES / "paper.toml")
NOW = datetime(2027, 3, 10, tzinfo=UTC)


@pytest.fixture
def contender():
    with ExitStack() as stack:

        def contender(url, site=SITE.id):
            lock = planner_lock(stack.enter_context(closing(Database(url))), site)
            stack.callback(lock.release)
            return lock

        yield contender


def test_each_site_has_one_holder(postgres, contender):
    url = postgres.new_database()
    first, second, elsewhere = contender(url), contender(url), contender(url, "elsewhere")
    assert [first.hold(), second.hold(), elsewhere.hold(), first.hold()] == [1, None, 1, 1]
    first.release()
    assert wait_until(second.hold) == 2
    assert first.hold() is None


def test_a_sqlite_file_has_one_daemon_under_any_name_and_for_any_site(tmp_path, contender):
    assert contender(str(tmp_path / "w.db")).hold() == 1
    (tmp_path / "alias.db").symlink_to("w.db")
    with pytest.raises(DatabaseInUseError):
        contender(str(tmp_path / "alias.db"), "elsewhere").hold()


def test_a_deposed_holder_stores_nothing_even_before_its_successor_has(
    database, database_url, contender
):
    plans, intervals = PlanStore(database, SITE, ""), IntervalStore(database, SITE.id)
    first, second = contender(database_url), contender(database_url)
    old, basis, plan = first.hold(), plans.snapshot(), Plan(SITE.id, NOW, ward=None)
    first.release()
    new = wait_until(second.hold)

    with pytest.raises(DeposedError):
        plans.publish(basis, plan, [], "startup", old)
    with pytest.raises(DeposedError):
        intervals.record(Run(NOW, "nightly", "crashed", 0, ""), epoch=old)
    assert intervals.state().last_run is None
    assert plans.publish(basis, plan, [], "startup", new) == 1


def test_a_replica_frozen_in_mid_batch_with_writers_queued_loses_the_row(postgres, contender):
    url = postgres.new_database()
    successor = contender(url)

    def queue_and_freeze():
        with suppress(DatabaseUnavailableError), frozen.writing() as session:
            lock_site(session, SITE.id)
            wait_until(lambda: thawed)

    thawed = False
    with closing(Database(url)) as frozen, ThreadPoolExecutor(4) as pool:
        connection = frozen.connect()
        driver = connection.connection.driver_connection
        driver.execute("BEGIN")
        with suppress(psycopg.OperationalError), driver.pipeline():
            driver.execute("UPDATE sites SET last_event = 7 RETURNING id").fetchall()
            queued = [pool.submit(queue_and_freeze) for _ in range(4)]
            began = time.monotonic()
            try:
                assert wait_until(successor.hold, timeout=15) == 1
            finally:
                thawed = True
            assert time.monotonic() - began > 1  # it did have to wait
        connection.invalidate()
        connection.close()
        for writer in queued:
            writer.result()
        assert PlanStore(frozen, SITE, "").head().last_event == 0
