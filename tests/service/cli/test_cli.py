import json
import os
import re
import socket
import subprocess
import sys

import pytest

from service.cli import main
from tests.documents import CASE, CLINIC, admission, outage, visit

SITE = CASE / "paper.toml"


@pytest.fixture
def wardplan(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def plan(wardplan, tmp_path):
    def run(events, *flags):
        path = tmp_path / "events.jsonl"
        path.write_text("\n".join(map(json.dumps, events)))
        usual = ["--site", SITE, "--now", "2027-03-01", "--objective", "early"]
        return wardplan("plan", "--events", path, *usual, *flags)

    return run


def test_help_loads_no_heavy_library():
    code = "import sys, service.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"ortools", "numpy", "pydantic", "fastapi", "sqlalchemy", "httpx"}


def test_help_describes_each_command_in_full(wardplan):
    code, out, _ = wardplan("-h")
    assert code == 0
    assert "failed-solve" in out
    assert "..." not in out[out.index("Commands:") :]


def test_version(wardplan):
    code, out, _ = wardplan("--version")
    assert (code, out.split()[0]) == (0, "wardplan")


def test_check_says_how_the_site_was_understood(wardplan):
    code, out, _ = wardplan("check", "--site", SITE)
    assert code == 0
    assert "4 beds and 5 armchairs" in out
    assert "Planned 28 days ahead, with no notice and the objective balanced" in out
    assert "Magnetic resonance imaging" in out


def test_a_console_without_accents_still_gets_its_table(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE.read_text().replace("Ultrasound", "Ecografía"), encoding="utf-8")
    command = [
        sys.executable,
        "-c",
        "from service.cli import main; main()",
        "check",
        "--site",
        site,
    ]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"Ecograf?a" in out


def test_a_missing_file_exits_2(wardplan, tmp_path):
    path = tmp_path / "absent.toml"
    message = f"{path}: cannot be read: No such file or directory\n"
    assert wardplan("check", "--site", path) == (2, "", message)


@pytest.mark.parametrize(
    ("event", "flags", "message"),
    [
        (admission(services=["mrt"]), [], "events.jsonl: line 1: data.services[1]: unknown"),
        (admission(), ["--now", "soon"], "--now: 'soon' is not an ISO 8601"),
        (admission(), ["--time-limit", "nan"], "--time-limit: must be above 0"),
        (admission(), ["--capacity", "most"], "'most' is not one of"),
    ],
)
def test_bad_input_to_plan_exits_2(plan, event, flags, message):
    code, out, err = plan([event], *flags)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(("flag", "name"), [("--events", "list.csv"), ("--previous", "plan.json")])
def test_an_empty_file_is_called_so(plan, tmp_path, flag, name):
    (tmp_path / name).touch()
    code, _, err = plan([], flag, tmp_path / name)
    assert code == 2
    assert re.search(f"{name}: .*is empty$", err)


def test_choices_may_be_typed_in_any_case(plan):
    ward = json.loads(plan([], "--objective", "Short", "--capacity", "FIRM", "--json")[1])["ward"]
    assert (ward["objective"], ward["capacity"]) == ("short", "firm")


def test_tables_show_users_text_as_it_is(plan):
    waiting = admission("r2", not_before="2028-01-01", patient="[/x]")
    code, out, _ = plan([admission(patient="[red]:smile:"), waiting])
    assert code == 0
    for text in ("[red]:smile:", "[/x]", "Mon 01 Mar 08:00", "1 booked, 1 without a date"):
        assert text in out


@pytest.fixture
def promised(plan, tmp_path):
    path = tmp_path / "promised.json"
    path.write_text(plan([admission()], "--json")[1])
    return path


def test_a_replan_lists_whom_to_call(plan, promised):
    _, out, _ = plan([admission(), outage(to="2027-03-08") | {"id": "o"}], "--previous", promised)
    calls = out[out.index("Patients to call") :]
    for text in ("was Mon 01 Mar 08:00", "now Mon 08 Mar 08:00", "1 patient moved"):
        assert text in calls


def test_a_booked_service_that_left_the_site_is_a_disruption(plan, promised, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(SITE.read_text().replace("services.mri", "services.other"))
    _, out, _ = plan([admission()], "--previous", promised, "--site", site, "--json")
    result = json.loads(out)
    assert [item["request"] for item in result["unplaced"]] == ["r1"]
    assert [change["kind"] for change in result["changes"]] == ["unbooked"]


def test_check_lists_a_clinics_rooms_and_specialties(wardplan):
    code, out, _ = wardplan("check", "--site", CLINIC)
    assert code == 0
    for text in ("5 rooms", "13:00 to 17:00", "first 30, return 25"):
        assert text in out


def test_visits_are_shown_by_day_and_room(plan):
    later = visit("v2", not_before="2027-03-03", specialty="urology", patient="[/x]")
    code, out, _ = plan([visit(), later], "--site", CLINIC)
    _, tuesday, wednesday = out.split("Visits on ")
    assert code == 0
    assert re.search(r"Tue 2 March.*cardiology +30 min +08:00 +v1 ", tuesday, re.DOTALL)
    assert re.search(r"Wed 3 March.*urology +25 min +\S+ +v2 +\[/x]", wednesday, re.DOTALL)


def test_a_clinic_with_no_demand_has_an_empty_plan(plan):
    result = json.loads(plan([], "--site", CLINIC, "--json")[1])
    assert result["ward"] is None
    assert result["clinic"] == {"status": "optimal", "gap": 0, "visits": [], "begun": []}


def test_a_visit_longer_than_any_rooms_day_is_unplaced(plan, tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(CLINIC.read_text().replace("first = 30", "first = 2000"))
    [remark] = json.loads(plan([visit()], "--site", site, "--json")[1])["unplaced"]
    assert "longer than" in remark["reason"]


def test_a_booked_specialty_that_left_the_site_is_a_disruption(plan, tmp_path):
    promised, site = tmp_path / "promised.json", tmp_path / "site.toml"
    promised.write_text(plan([visit()], "--site", CLINIC, "--json")[1])
    site.write_text(CLINIC.read_text().replace("cardiology", "renal"))
    result = json.loads(plan([visit()], "--previous", promised, "--site", site, "--json")[1])
    assert [item["request"] for item in result["unplaced"]] == ["v1"]
    assert [change["kind"] for change in result["changes"]] == ["unbooked"]


def test_send_says_when_the_daemon_is_away(wardplan):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        code, _, err = wardplan("send", CASE / "paper.jsonl", "--url", url)
    assert code == 1
    assert f"No answer from the daemon at {url}" in err


def test_send_refuses_what_is_no_address(wardplan):
    code, _, err = wardplan("send", CASE / "paper.jsonl", "--url", "http://")
    assert code == 2
    assert err.startswith("--url: ")
