"""A child that compiles before it is ready."""

import time

import pytest
from structlog.testing import capture_logs

from service.subprocesses import parent_end

CHILD = """
from service.subprocesses.child_end import answer_parent
notes = []
answer_parent(lambda: len(notes), lambda announce: notes.append(announce("Compiling")))
"""


@pytest.mark.parametrize("plans_ward", [True, False])
def test_it_warms_up_before_its_first_answer_only_for_a_ward(tmp_path, monkeypatch, plans_ward):
    (tmp_path / "slow_starter.py").write_text(CHILD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    child, began = parent_end.ChildProcess("slow_starter", plans_ward=plans_ward), time.monotonic()
    with capture_logs() as logs:
        assert child.ask((), 60) == plans_ward
    child.dismiss()
    assert [entry["event"] for entry in logs] == ["compiling", "compiled"] * plans_ward
    assert (child.compiling_until > began) == plans_ward
    assert not child.is_compiling()
