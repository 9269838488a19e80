import json
import re
from pathlib import Path

import pytest

from adapters.studies.surgery_file import read_instance
from adapters.studies.surgery_problem import problem_of
from benchmarks.literal_surgery import LiteralSurgery
from domain.solving.deadline import Deadline
from domain.surgery.engine.recount import recount
from domain.surgery.engine.search import solve
from service.cli import main

EXAMPLE = Path(__file__).parents[3] / "examples" / "surgery.json"


@pytest.fixture
def run(tmp_path, capsys):
    def run(*flags, change=lambda _: None):
        instance, path = json.loads(EXAMPLE.read_text()), tmp_path / "instance.json"
        change(instance)
        path.write_text(json.dumps(instance))
        with pytest.raises(SystemExit) as stopped:
            main(["surgery", str(path), "--time-limit", "0.2", *flags])
        return stopped.value.code, *capsys.readouterr()

    return run


def setting(*steps, to):
    def change(record):
        for step in steps[:-1]:
            record = record[step]
        record[steps[-1]] = to

    return change


def test_the_solution_is_in_the_competitions_form(run):
    code, out, _ = run("--json", "--seed", "3")
    solution, instance = json.loads(out), json.loads(EXAMPLE.read_text())
    assert code == 0
    assert [each["id"] for each in solution["patients"]] == [p["id"] for p in instance["patients"]]
    assert solution["parts"].keys() == instance["weights"].keys()
    assert solution["cost"] == sum(solution["parts"].values())
    stays = [(each["room_id"], 0, each["length_of_stay"]) for each in instance["occupants"]]
    for chosen, patient in zip(solution["patients"], instance["patients"], strict=True):
        if chosen["admission_day"] != "none":
            stays.append((chosen["room"], chosen["admission_day"], patient["length_of_stay"]))
    days = range(instance["days"])
    occupied = {(room, day) for room, first, nights in stays for day in days[first:][:nights]}
    duties = [duty for nurse in solution["nurses"] for duty in nurse["assignments"]]
    nursed = sorted((room, each["day"], each["shift"]) for each in duties for room in each["rooms"])
    assert nursed == sorted((*each, s) for each in occupied for s in instance["shift_types"])


def test_the_search_reaches_the_cost_that_cp_sat_proves_best():
    problem = problem_of(read_instance(EXAMPLE))
    theirs, cost, is_proven = LiteralSurgery(problem).solve(seconds=120)
    assert is_proven
    assert recount(problem, theirs).cost == cost
    assert recount(problem, solve(problem, Deadline(), sweeps=3_000)).cost == cost


def test_the_table_of_costs(run):
    code, out, _ = run()
    assert code == 0
    assert "Theatres opened" in out
    assert "not proven best" in out


def test_an_instance_with_nobody_in_it(run):
    code, out, _ = run("--json", change=lambda each: each.update(patients=[], occupants=[]))
    assert (code, json.loads(out)["cost"]) == (0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (setting("patients", 0, "surgery_duration", to=999), "No valid solution exists.*'p0'"),
        (setting("rooms", 0, "capacity", to=0), "No valid solution was found"),
        (setting("nurses", to=[]), "No valid solution was found"),
    ],
)
def test_with_no_valid_solution_it_says_so_and_exits_1(run, change, message):
    code, out, err = run("--json", change=change)
    assert (code, out) == (1, "")
    assert re.search(message, err)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (setting("patients", 1, "surgeon_id", to="s9"), "patients[2].surgeon_id: unknown surgeon"),
        (setting("patients", 1, "id", to="p0"), "patients[2].id: repeats that of patients[1]"),
        (setting("patients", 0, "length_of_stay", to=0), "length_of_stay: must be at least 1"),
        (setting("patients", 0, "workload_produced", to=[1]), "workload_produced: has 1 values"),
        (setting("patients", 0, "incompatible_room_ids", to=["x"]), "room_ids[1]: unknown room"),
        (
            setting("patients", 0, "surgery_release_day", to=3),
            "surgery_due_day: must not be before",
        ),
        (setting("patients", 4, "gender", to="C"), "patients[5].gender: 'C' is a third"),
        (setting("occupants", 0, "age_group", to="old"), "occupants[1].age_group: unknown age"),
        (setting("surgeons", 0, "max_surgery_time", to=[60]), "needs 4: one for each day"),
        (setting("nurses", 0, "working_shifts", 0, "day", to=4), "working_shifts[1].day: must be"),
        (setting("weights", "patient_delay", to=-1), "weights.patient_delay: must be at least 0"),
        (setting("days", to=10**6), "days: must be at most 366"),
        (lambda instance: instance.pop("rooms"), "rooms: is required"),
    ],
)
def test_a_bad_instance_names_the_place(run, change, message):
    code, _, err = run(change=change)
    assert code == 2
    assert message in err
