import json
from pathlib import Path

import pytest

from domain.intervals.one_doctor.tuner import METHODS
from service.cli import main

EXAMPLE = Path(__file__).parents[3] / "examples/one-doctor.toml"
SMALL = """
minutes = {minutes}
grid_minutes = 5
costs = {{ wait = 0.2, idle = 1, overtime = 1.5 }}
[kinds.'[red]$x^$']
{size}
duration = {{ distribution = "exponential", mean = {mean} }}
"""


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(list(map(str, arguments)))
        return stopped.value.code, *capsys.readouterr()

    return run


def small(folder, minutes=60, size="count = 4", mean=12):
    file = folder / "session.toml"
    file.write_text(SMALL.format(minutes=minutes, size=size, mean=mean))
    return file


def test_simulate_confirms_what_tune_reports(run):
    answer = json.loads(run("tune", EXAMPLE, "--json", "--seed", 4)[1])
    assert answer["method"] == answer["methods"][0]["method"] == "optimised"
    assert {each["method"] for each in answer["methods"]} == set(METHODS)
    times, kinds = (
        ",".join(str(each[key]) for each in answer["appointments"]) for key in ("minute", "kind")
    )
    flags = ("--times", times, "--kinds", kinds, "--seed", 4, "--days", answer["days"], "--json")
    scored = json.loads(run("simulate", EXAMPLE, *flags)[1])
    for key in ("appointments", "wait", "idle", "overtime", "cost", "cost_ci95"):
        assert answer[key] == scored[key]


def test_a_manager_gets_advice_and_a_chart_with_names_as_typed(run, tmp_path):
    chart = tmp_path / "times.svg"
    session = small(tmp_path, minutes=40)
    code, out, _ = run("tune", session, "--method", "blocks", "--chart", chart)
    assert code == 0
    assert "Book 4 patients" in out
    assert "--method optimised gives times that are" in out
    assert "The visits take 48 minutes on average and the session has 40" in out
    assert "[red]$x^$" in out
    assert "[red]$x^$" in chart.read_text()


def test_one_patient_comes_at_the_start(run, tmp_path):
    out = run("tune", EXAMPLE, "--patients", 1, "--json", "--chart", tmp_path / "a.png")[1]
    assert [each["minute"] for each in json.loads(out)["appointments"]] == [0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "bailey"], "Did you mean 'bailey-welch'?"),
        (["--budget", "500"], "--budget: is for a multi-stage clinic"),
        (["--patients", "201"], "--patients: must be at most 200"),
        (["--chart", "times.bmp"], "must end in one of .png"),
        (["--chart", "nowhere/times.png"], "folder that does not exist"),
    ],
)
def test_bad_flags_are_refused(run, flags, message):
    code, out, error = run("tune", EXAMPLE, *flags)
    assert (code, out) == (2, "")
    assert message in error


def test_shares_that_would_book_too_many_are_refused(run, tmp_path):
    code, _, error = run("tune", small(tmp_path, 1000, "share = 1", mean=2))
    assert code == 2
    assert "session.toml: kinds: 500 patients would fill this session" in error
