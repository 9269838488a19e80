import json
from pathlib import Path

import pytest

from service.cli import main

CLINIC = str(Path(__file__).parents[3] / "examples" / "breast-clinic.toml")


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    return stop.value.code, *capsys.readouterr()


def test_the_breast_clinic_gets_a_trade_off_that_no_job_hedging_beats(capsys):
    code, out, _ = run(capsys, "tune", CLINIC, "--json")
    answer = json.loads(out)
    assert code == 0
    assert {"appointments", "wait", "idle", "overtime", "cost", "cost_ci95"} <= answer.keys()
    points = {point["patients"]: point for point in answer["trade_off"]}
    assert points[answer["patients"]]["appointments"] == answer["appointments"]
    assert points[21]["time_in_clinic"] <= 38.75
    assert all(point["overtime_share"] < 0.05 for point in points.values())
    hedging = next(each for each in answer["methods"] if each["method"] == "hedging")
    assert hedging["points"]
    for theirs in hedging["points"]:
        assert points[theirs["patients"]]["time_in_clinic"] <= theirs["time_in_clinic"]

    times = ",".join(str(each["minute"]) for each in answer["appointments"])
    kinds = ",".join(each["kind"] for each in answer["appointments"])
    again = ("--times", times, "--kinds", kinds, "--seed", "99", "--json")
    checked = json.loads(run(capsys, "simulate", CLINIC, *again)[1])
    assert checked["time_in_clinic"] == pytest.approx(answer["time_in_clinic"], abs=0.05)
    assert checked["overtime_share"] < 0.05


def test_tables_compare_every_method_and_a_chart_is_saved(capsys, tmp_path):
    chart = tmp_path / "trade-off.png"
    flags = ("--method", "all", "--budget", "100", "--patients", "21", "--chart", str(chart))
    code, out, _ = run(capsys, "tune", CLINIC, *flags)
    assert code == 0
    assert all(method in out for method in ("genetic", "swarm", "whale", "tabu", "hedging"))
    assert "Book 21 patients" in out
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_too_many_patients_are_booked_with_a_warning(capsys):
    _, out, err = run(capsys, "tune", CLINIC, "--patients", "50", "--budget", "100", "--json")
    assert json.loads(out)["keeps_overtime_limit"] is False
    assert "No times were found with overtime on under 5% of days" in err


def test_an_unknown_search_is_refused(capsys):
    code, _, err = run(capsys, "tune", CLINIC, "--method", "wale")
    assert code == 2
    assert "did you mean 'whale'" in err
