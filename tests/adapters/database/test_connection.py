import shutil
import socket
import sqlite3
import subprocess
import sys
import traceback
from contextlib import ExitStack, closing

import psycopg
import pytest
from sqlalchemy import text

from adapters.database.connection import Database, DatabaseUnavailableError, parse_location
from tests.servers.postgres import Postgres

FROM_THE_FUTURE = "UPDATE alembic_version SET version_num = '9999'"
OPEN_ON_CUE = """
import sys
from adapters.database.connection import Database
from adapters.database.sites import register_site
print(flush=True)
register_site(Database(input()), "site")
"""


def test_replicas_that_start_together_all_get_the_tables(postgres):
    url, command = postgres.new_database(), [sys.executable, "-c", OPEN_ON_CUE]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        replicas = [stack.enter_context(subprocess.Popen(command, **pipes)) for _ in range(3)]
        for replica in replicas:
            replica.stdout.readline()
        for replica in replicas:
            print(url, file=replica.stdin, flush=True)
        assert [replica.wait(60) for replica in replicas] == [0, 0, 0]


def test_a_database_from_a_newer_release_is_refused(database, database_url):
    with database.writing() as session:
        session.exec(text(FROM_THE_FUTURE))
    with pytest.raises(DatabaseUnavailableError, match="newer release"):
        Database(database_url)


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_newer_file_keeps_every_byte_even_as_a_crash_left_it(tmp_path, journal):
    (running := tmp_path / "running").mkdir()
    Database(str(running / "w.db")).close()
    with closing(sqlite3.connect(running / "w.db", isolation_level=None)) as newer:
        newer.execute(f"PRAGMA journal_mode = {journal}")
        newer.execute(FROM_THE_FUTURE)
        left = shutil.copytree(running, tmp_path / "left #1?")
    before = {file: file.read_bytes() for file in left.iterdir() if file.name != "w.db-shm"}

    with pytest.raises(DatabaseUnavailableError, match="newer release"):
        Database(str(left / "w.db"))
    assert {file: file.read_bytes() for file in before} == before


def test_a_file_of_another_kind_is_refused_untouched(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("Ward notes\n" * 100)
    with pytest.raises(DatabaseUnavailableError, match="not a database"):
        Database(str(notes))
    assert notes.read_text() == "Ward notes\n" * 100


@pytest.mark.parametrize("url", ["sqlite://", "sqlite:///:memory:", "nonsense://"])
def test_a_url_that_cannot_keep_events_is_refused(url):
    with pytest.raises(DatabaseUnavailableError):
        Database(url)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://wardplan:{password}@{server}/postgres",
        "postgresql://wardplan@{server}/postgres?password={password}",
        "postgresql://wardplan:{password}@{server}/postgres?nonsense=1",
        "postgresql://wardplan:p@{password}@{server}/postgres",
        "postgresql://wardplan:{password}/postgres",
        "postgresql://wardplan:{password},more/postgres",
        "postgresql://wardplan:{password}@{server},{server}/postgres",
        "postgresql://wardplan:{password}@{server},127.0.0.1:port/postgres",
        "postgresql:/wardplan:{password}@{server}/postgres",
        "postgrsql://wardplan:{password}@{server}/postgres",
    ],
)
def test_no_refusal_shows_the_password(postgres, url):
    location = url.format(password="hunter2", server=f"127.0.0.1:{postgres.port}")
    with pytest.raises(DatabaseUnavailableError) as refusal:
        Database(location)
    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize(
    ("hosts", "listed"),
    [
        ("a,b", {"host": "a,b"}),
        ("a:5433,b", {"host": "a,b", "port": "5433,"}),
        ("[::1]:1,%2Frun%2FPG:2", {"host": "::1,/run/PG", "port": "1,2"}),
    ],
)
def test_hosts_are_listed_as_libpq_lists_them(hosts, listed):
    url = parse_location(f"postgresql://me:a,b/c@{hosts}/db?sslmode=require")
    assert (url.password, url.host, url.database) == ("a,b/c", None, "db")
    assert url.query == listed | {"sslmode": "require"}


def test_of_several_hosts_the_one_that_takes_writes_is_used(postgres):
    with socket.socket() as dead, Postgres(postgres.password) as standby:
        dead.bind(("127.0.0.1", 0))
        url = postgres.new_database()
        with psycopg.connect(standby.url, autocommit=True) as connection:
            name = url.rpartition("/")[2]
            connection.execute(f"CREATE DATABASE {name}")
            connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        others = f"@127.0.0.1:{dead.getsockname()[1]},127.0.0.1:{standby.port},"
        with closing(Database(url.replace("@", others))) as database, database.reading() as session:
            assert session.exec(text("SELECT inet_server_port()")).scalar() == postgres.port


@pytest.mark.parametrize("scheme", ["postgres", "postgresql+psycopg"])
def test_other_spellings_of_the_scheme_work(postgres, scheme):
    url = postgres.new_database().replace("postgresql", scheme)
    with closing(Database(url)) as database, database.reading() as session:
        assert session.exec(text("SHOW statement_timeout")).scalar() == "20s"


@pytest.mark.parametrize(
    "trouble",
    [
        "SET LOCAL statement_timeout = 1; SELECT pg_sleep(5)",
        "SET TRANSACTION READ ONLY; DELETE FROM sites",
        "SELECT pg_terminate_backend(pg_backend_pid())",
    ],
)
def test_a_server_that_gives_up_on_a_transaction_is_an_outage_that_passes(postgres, trouble):
    with closing(Database(postgres.new_database())) as database:
        with pytest.raises(DatabaseUnavailableError), database.writing() as session:
            session.exec(text(trouble))
        with database.writing() as session:
            assert session.exec(text("DELETE FROM sites")).rowcount == 0
