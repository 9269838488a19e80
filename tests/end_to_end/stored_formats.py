"""Sample databases of each released format, with what their own daemon answered from them.

Run this module to record the present format, on both databases. That replaces its samples, so a
format that has been released must first be followed by a new one.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg
from alembic.script import ScriptDirectory

from adapters.database.connection import MIGRATIONS
from tests.end_to_end.harness import CASES, Daemon
from tests.end_to_end.stored_story import (
    LAST_MONDAY,
    work_a_morning,
    work_a_week,
    work_with_messages,
    work_with_patients,
    work_with_reports,
)
from tests.end_to_end.traffic import SMALL_HOSPITAL
from tests.servers.postgres import Postgres

SAMPLES = CASES.with_name("stored")
PRESENT_FORMAT = ScriptDirectory(MIGRATIONS).get_current_head()
DATABASES = ("sqlite", "postgresql")
ROUTES = (
    "/v1/plan",
    "/v1/changes",
    "/v1/requests",
    "/v1/calls?all=true",
    "/v1/intervals/versions?specialty=cardiology",
    "/v1/bookings?from=2027-02-01&to=2027-04-01",
    "/v1/requests/back/history",
    "/v1/requests/chosen/history",
    "/v1/patients?q=zoe",
    "/v1/patients/P-07",
    "/v1/refusals",
)


def answers(daemon, routes):
    return {route: daemon.http.get(route).raise_for_status().json() for route in routes}


def empty_database(sample, folder, postgres):
    """The URL of one of the sample's kind. `postgres` gives the server, if that is needed."""
    if sample.name.endswith("postgresql"):
        return postgres().new_database()
    return f"sqlite:///{folder}/wardplan.db"


def load(sample, url):
    script = (sample / "database.sql").read_text()
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
            database.executescript(script)
    else:
        with psycopg.connect(url) as database:
            database.execute(script)
    return url


def dump(url, postgres):
    if not url.startswith("sqlite"):
        return postgres.dump(url)
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
        return "\n".join(database.iterdump()) + "\n"


def record(sample, story, routes, env=None):
    lines = SMALL_HOSPITAL.read_text().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        (files := Path(folder, "sample")).mkdir()
        site = files / "site.toml"
        site.write_text("".join(line for line in lines if not line.startswith(("#", "tuning"))))
        url = empty_database(sample, folder, lambda: postgres)
        with Daemon(folder, env, site=site, db=url, now=LAST_MONDAY).start() as daemon:
            for part in story:
                part(daemon)
            (files / "answers.json").write_text(json.dumps(answers(daemon, routes)) + "\n")
            daemon.stop()
        (files / "database.sql").write_text(dump(url, postgres))
        shutil.copytree(files, sample, dirs_exist_ok=True)


if __name__ == "__main__":
    for kind in DATABASES:
        story = (work_a_week, work_a_morning, work_with_reports)
        story += (work_with_patients, work_with_messages)
        record(SAMPLES / f"{PRESENT_FORMAT}-{kind}", story, ROUTES)
