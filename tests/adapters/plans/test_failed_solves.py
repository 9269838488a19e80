import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from adapters.errors import InputError
from adapters.plans.failed_solves import read_spacings, without_ids
from adapters.plans.plan_json import plan_from_json
from adapters.site.file import read_site
from domain.model.events import AdmissionEnded, AdmissionExtended, AdmissionStarted, EventRetracted
from domain.model.plan import Promises
from domain.model.situation import Settings, Situation
from domain.model.spacing import Spacing
from domain.model.state import fold
from domain.replan import replan
from service.cli import app
from tests.builders import Hospital, at, request
from tests.documents import CASE, CLINIC, admission, outage, parse_batch, visit
from tests.end_to_end.harness import cloud_event

NOW = datetime(2027, 3, 1, tzinfo=UTC)
STAYS = [admission(f"secret-{n}", patient=f"secret-p{n % 2}") for n in range(3)]
OUTAGE = outage(change="secret", to="2027-03-02")


@pytest.mark.parametrize(
    ("site_file", "events"),
    [
        (CASE / "paper.toml", [*STAYS, OUTAGE, cloud_event("request.pinned", request="secret-0")]),
        (CLINIC, [visit(f"secret-{n}") for n in range(12)]),
    ],
)
def test_the_saved_files_give_the_same_bookings_under_other_names(
    site_file, events, tmp_path, capsys
):
    site = read_site(site_file)
    history = [item.event for item in parse_batch(json.dumps(events).encode(), site, NOW)]
    first = replan(Situation(site, fold(history[1:]), Promises(), NOW), Settings())
    spacings = {"cardiology": Spacing({"first": 33.0}, ((0.0, 0.0), (33.0, 20.0)))}
    promises = replace(first.promises, answered={"secret-1": ("/secret", "secret")})
    situation = Situation(site, fold(history), promises, NOW, spacings)
    solve, folder = without_ids(situation, Settings(), site_file.read_text()), tmp_path / "case"

    solve.save(folder)
    app([*solve.command(folder).split()[1:], "--json"], standalone_mode=False)

    assert not any("secret" in file.read_text() for file in folder.iterdir())
    assert read_spacings(folder / "intervals.json") == spacings
    rerun = json.loads(capsys.readouterr().out)
    booked = rerun["ward"]["admissions"] if site.ward else rerun["clinic"]["visits"]
    starts = [start for _, start in sorted((each["request"], each["start"]) for each in booked)]
    expected = sorted(replan(situation, Settings()).bookings.items())
    assert len(starts) > 2
    assert list(map(datetime.fromisoformat, starts)) == [each.start for _, each in expected]


def test_retractions_and_past_bookings_are_saved_and_rerun_the_same(tmp_path, capsys):
    site_file = CASE.with_name("reports") / "ward-recorded.toml"
    hospital = Hospital(read_site(site_file), now="sun-1 12:00")
    for name, priority in [("secret-a", "urgent"), ("secret-b", "routine")]:
        hospital.hear(request(name, "bloods scan", priority, nights=1))
    hospital.replan()
    hospital.hear(AdmissionStarted("secret-a"), when="mon 10:30")  # too late for the bloods
    hospital.hear(AdmissionExtended("secret-a", at("wed 12:00")))
    hospital.replan()
    discharge = hospital.hear(AdmissionEnded("secret-a"), when="mon 12:00")
    hospital.replan()
    hospital.hear(EventRetracted(*discharge), EventRetracted("/secret", "secret"), when="mon 13:00")
    solve = without_ids(hospital.situation, Settings(), site_file.read_text())

    solve.save(folder := tmp_path / "case")
    app([*solve.command(folder).split()[1:], "--json"], standalone_mode=False)

    assert not any("secret" in file.read_text() for file in folder.iterdir())
    rerun, plan = plan_from_json(json.loads(capsys.readouterr().out)), hospital.replan()
    assert plan.bookings["secret-a"].undone
    assert len(rerun.unmatched) == len(plan.unmatched) == 1
    assert [replace(stay, request="", patient="") for stay in rerun.ward.admissions] == [
        replace(stay, request="", patient="") for stay in plan.ward.admissions
    ]


@pytest.mark.parametrize("work", ["3", '{"first": NaN}'])
def test_bad_intervals_name_the_file_and_field(tmp_path, work):
    (file := tmp_path / "intervals.json").write_text(f'{{"cardiology": {{"work": {work}}}}}')
    with pytest.raises(InputError, match=r"intervals\.json.*cardiology\.work"):
        read_spacings(file)
