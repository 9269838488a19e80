"""What any release stored opens whole, and planning goes on from it."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.end_to_end.harness import Daemon, starts
from tests.end_to_end.stored_formats import NOW, PRESENT_FORMAT, SAMPLES, answers, requested


def without_additions(now, then):
    """A later release may add keys to an answer."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then.keys() & now.keys()}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now


def test_the_present_format_has_a_sample():
    assert (SAMPLES / PRESENT_FORMAT).is_dir(), "run python -m tests.end_to_end.stored_formats"


@pytest.mark.parametrize("sample", sorted(SAMPLES.iterdir()), ids=lambda sample: sample.name)
def test_a_stored_format_gives_the_answers_that_it_gave(tmp_path, sample):
    with closing(sqlite3.connect(tmp_path / "wardplan.db")) as database:
        database.executescript((sample / "database.sql").read_text())
    then = json.loads((sample / "answers.json").read_text())

    with Daemon(tmp_path, site=sample / "site.toml", now=NOW) as daemon:
        assert without_additions(answers(daemon.start(), then), then) == then

        daemon.post(requested("admission", "new", services=["bloods"]) | {"id": "new"})
        after = starts(daemon.settled_plan())
        assert after == starts(then["/v1/plan"]) | {"new": after["new"]}
