import json
import re
import sys

import pytest

from service.cli import main


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["fuzzy", *arguments])
    return stop.value.code, *capsys.readouterr()


def test_the_study_reaches_the_published_conclusions(capsys):
    code, out, _ = run(capsys, "--json")
    answer = json.loads(out)
    assert code == 0
    assert [row["scenario"] for row in answer["scenarios"]] == list(range(1, 37))
    at_the_cut = [row for row in answer["across_theta"] if row["theta"] == answer["theta"]]
    assert [row["best_fixed_interval"] for row in at_the_cut] == [1, 0.5, 1.5, 1.5]


def test_tables_hold_the_known_costs(capsys):
    _, out, _ = run(capsys, "--theta", "1")
    assert "36 1.00 0.60 1.50 45.25 48.75 21.00 3.30" in " ".join(out.split())


def test_no_row_wraps_on_a_terminal_of_80_columns(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "xterm")
    out = re.sub(r"\x1b\[[\d;]*m", "", run(capsys, "--theta", "1")[1])
    assert max(map(len, out.splitlines())) <= 80
    assert "pairs, 20% miss 1 19.50 11.40 3.30" in " ".join(out.split())


@pytest.mark.parametrize("theta", ["1.1", "-0.1", "nan"])
def test_an_impossible_cut_is_refused(capsys, theta):
    assert run(capsys, "--theta", theta) == (2, "", "--theta: must be from 0 to 1\n")
