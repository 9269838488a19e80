import json
from pathlib import Path

import pytest

from service.cli import main

ROOT = Path(__file__).parents[3]
KAANDORP = ROOT / "tests/cases/sessions/kaandorp-koole.toml"
BREAST = ROOT / "examples/breast-clinic.toml"
ONE_DOCTOR = ROOT / "examples/one-doctor.toml"


@pytest.fixture
def run(capsys):
    def run(path, times, *flags):
        with pytest.raises(SystemExit) as stopped:
            main(["simulate", str(path), "--times", times, *flags])
        return stopped.value.code, *capsys.readouterr()

    return run


def test_json(run):
    code, out, _ = run(KAANDORP, "0,0,24,48,72,96,120,144,168,192", "--json")
    found = json.loads(out)
    assert code == 0
    assert found["appointments"][2] == {"kind": "all", "minute": 24}
    assert found["cost_ci95"][0] < 38.18 < found["cost_ci95"][1]
    assert [found[key] for key in ("wait", "idle", "overtime")] == pytest.approx(
        [150.75, 50.07, 11.42], rel=0.01
    )


def test_times_follow_the_kinds_of_the_file(run):
    _, out, _ = run(BREAST, "60; 0; 30,5", "--json", "--days", "100")
    appointments = [tuple(each.values()) for each in json.loads(out)["appointments"]]
    assert appointments == [("follow-up", 0), ("consult", 30.5), ("follow-up", 60)]


def test_tables(run):
    _, out, _ = run(ONE_DOCTOR, "0, 20", "--kinds", "return, first", "--days", "100")
    text = " ".join(out.split())
    assert "0 return 20 first" in text
    assert "Days with overtime 0.0% 0.0% to 3.7%" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["0,10"], "--times: has 2 times, but the session's counts add up to 15"),
        (["0,-5"], "--times[2]: '-5' is not a number of minutes"),
        (["0,,5"], "--times[2]"),
        (["08:00"], "--times[1]"),
        (["0," * 201], "limit of 200"),
        (["0,5", "--kinds", "first"], "--kinds: has 1 kinds for 2 times"),
        (["0", "--kinds", "frist"], "did you mean 'first'"),
    ],
)
def test_bad_flags_exit_2(run, arguments, message):
    code, out, err = run(ONE_DOCTOR, *arguments)
    assert (code, out) == (2, "")
    assert message in err
