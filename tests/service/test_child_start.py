"""What a child does before it is ready."""

import os
import time

import pytest
from structlog.testing import capture_logs

from service.subprocesses import parent_end

CHILD = """
from service.subprocesses.child_end import answer_parent
notes = []
answer_parent(lambda: len(notes), lambda _, announce: notes.append(announce("Compiling")))
"""

TELLS_PRIORITIES = """
import os, psutil
from service.subprocesses.child_end import answer_parent
at_import = os.nice(0)
def of_threads():
    return {os.getpriority(os.PRIO_PROCESS, each.id) for each in psutil.Process().threads()}
answer_parent(lambda: (at_import, of_threads()))
"""


def test_it_imports_at_full_priority_and_answers_at_a_lower_one(tmp_path, monkeypatch):
    (tmp_path / "polite.py").write_text(TELLS_PRIORITIES)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    child = parent_end.ChildProcess("polite", niceness=5)
    answer = child.ask((), 60)
    child.dismiss()
    assert answer == (os.nice(0), {min(os.nice(0) + 5, 19)})


@pytest.mark.parametrize("parts", [["ward"], []])
def test_it_warms_up_before_its_first_answer_only_if_it_has_a_search(tmp_path, monkeypatch, parts):
    (tmp_path / "slow_starter.py").write_text(CHILD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    child, began = parent_end.ChildProcess("slow_starter", compiled=parts), time.monotonic()
    with capture_logs() as logs:
        assert child.ask((), 60) == len(parts)
    child.dismiss()
    assert [entry["event"] for entry in logs] == ["compiling", "compiled"] * len(parts)
    assert (child.compiling_until > began) == len(parts)
    assert not child.is_compiling()
