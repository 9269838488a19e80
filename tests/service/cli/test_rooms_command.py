import json

import pytest

from service.cli import main

ROOMS = [{"room": "[red]A", "minutes": 100}, {"room": "B", "minutes": 45, "specialties": ["eye"]}]
EYE = {"specialty": "eye", "kind": "first", "minutes": 20, "count": 5}


@pytest.fixture
def run(tmp_path, capsys):
    def run(*flags, text=None, **changes):
        path = tmp_path / "day.json"
        day = {"name": "Monday", "rooms": ROOMS, "demand": [EYE], **changes}
        path.write_text(json.dumps(day) if text is None else text)
        with pytest.raises(SystemExit) as stopped:
            main(["rooms", str(path), *flags])
        return stopped.value.code, *capsys.readouterr()

    return run


def test_json(run):
    code, out, _ = run("--json", "--objective", "max")
    assert code == 0
    assert json.loads(out) == {
        "status": "optimal",
        "total": 20,
        "max": 20,
        "gap": 0,
        "rooms": [
            {"room": "[red]A", "specialty": "eye", "load": 60, "visits": {"first": 3}},
            {"room": "B", "specialty": "eye", "load": 40, "visits": {"first": 2}},
        ],
    }


def test_the_table_keeps_names_as_text(run):
    _, out, _ = run()
    assert "[red]A eye 60 of 100 3 × first" in " ".join(out.split())
    assert "Proven optimal" in out


def test_an_impossible_day_exits_1(run):
    code, out, _ = run("--json", demand=[])
    assert (code, json.loads(out)["status"]) == (1, "infeasible")
    assert "no visits" in run(demand=[])[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [EYE | {"minutes": 0}]}, "kind 'first': demand[1].minutes: must be at least 1"),
        ({"demand": [EYE | {"count": -1}]}, "demand[1].count: must be at least 0"),
        ({"demand": [EYE | {"count": 10**9}]}, "limit of 10,000 visits"),
        ({"demand": [EYE, EYE]}, "demand[2]: is listed twice"),
        ({"demand": [EYE, EYE | {"specialty": "Eye."}]}, "is nearly 'eye'"),
        ({"demand": [3]}, "demand[1]: must be a set of keys"),
        ({"rooms": [{"room": "A"}]}, "room 'A': rooms[1].minutes: is required"),
        ({"rooms": ROOMS * 2}, "room 'B': rooms[4]: is listed twice"),
        ({"rooms": [ROOMS[0] | {"specialties": ["eyes"]}]}, "unknown specialty 'eyes'"),
        ({"rooms": [ROOMS[0] | {"specialities": ["eye"]}]}, "did you mean 'specialties'"),
        ({"text": ""}, "is empty"),
        ({"text": "[]"}, "must be a JSON object"),
        ({"text": "{}\n{}\n"}, "holds 2 days"),
    ],
)
def test_bad_input_is_refused_by_name(run, changes, message):
    code, out, err = run(**changes)
    assert (code, out) == (2, "")
    assert "day.json: " in err
    assert message in err
