"""Databases, and ways to them, that would fail a site in silence."""

from contextlib import closing

import psycopg
import pytest

from adapters.database import postgres_fitness
from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.planner_lock import planner_lock
from tests.servers.pooler import Pooler
from tests.servers.postgres import Postgres


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(postgres, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0")
    with pytest.raises(DatabaseUnavailableError, match=f"its encoding is {encoding}"):
        Database(url)


@pytest.mark.parametrize("in_turn", [0, 1])
def test_a_pooler_in_transaction_mode_is_refused(postgres, in_turn):
    with Pooler(postgres, pool_mode="transaction", server_round_robin=in_turn) as pooler:
        url = pooler.before(postgres.new_database())
        with psycopg.connect(url) as one, psycopg.connect(url) as other:
            one.execute("SELECT 1")
            other.execute("SELECT 1")  # so that the pool has two sessions to choose from
        with pytest.raises(DatabaseUnavailableError, match="set the pooler to session mode"):
            Database(url)


def test_session_mode_has_one_leader_and_none_once_the_mode_is_changed(postgres):
    with Pooler(postgres, pool_mode="session") as pooler:
        url = pooler.before(postgres.new_database())
        with closing(Database(url)) as one, closing(Database(url)) as other:
            locks = [planner_lock(one, "site"), planner_lock(other, "site")]
            assert [lock.hold() for lock in locks] == [1, None]

            pooler.set_mode("transaction")

            def is_refused(lock):
                try:
                    lock.hold()
                except DatabaseUnavailableError:
                    return True
                return False

            rounds = [[is_refused(lock) for lock in locks] for _ in range(3)]
            assert rounds[-1] == [True, True]


@pytest.mark.parametrize(
    ("address", "is_local"),
    [("", True), ("127.0.0.1", True), ("::1", True), ("192.0.2.7", False), ("2001:db8::7", False)],
)
def test_only_this_machine_is_local(address, is_local):
    assert postgres_fitness.is_local(address) is is_local


def test_falling_back_to_plain_text_is_warned_of_once(tmp_path, monkeypatch, caplog):
    def warnings(home):
        caplog.clear()
        monkeypatch.setenv("HOME", str(home))
        Database(server.url).close()
        assert server.password not in caplog.text
        return caplog.text.count("database reached without TLS at 127.0.0.1")

    # A loop of links is shut even to root, as ProtectHome=yes shuts /home to the daemon.
    (shut := tmp_path / "shut").symlink_to("shut")
    with Postgres(tls=True) as server:
        assert warnings(shut) == 0
        monkeypatch.setattr(postgres_fitness, "is_local", lambda _: False)
        assert warnings(shut) == 1
        assert warnings(tmp_path / "absent") == 0
