"""Moreno and Blanco's hospital, with its timetable reconstructed."""

import json
from datetime import date, time
from pathlib import Path

import pytest

from adapters.events.cloudevents import numbered, parse_events
from adapters.plans.promises_file import read_promises
from adapters.site.file import read_site
from domain.model.site import Capacity, Objective
from tests.builders import Hospital

CASE = Path(__file__).parents[2] / "cases" / "ward"


def published(*files):
    site = read_site(CASE / "paper.toml")
    hospital = Hospital(site, now=site.at(date(2027, 3, 1), time()))
    items = [json.loads(line) for name in files for line in (CASE / name).read_bytes().splitlines()]
    hospital.events = [each.event for each in parse_events(numbered(items), site, hospital.now)]
    return hospital


@pytest.mark.parametrize(
    ("objective", "capacity", "early", "stay", "satisfaction"),
    [
        ("early", "nominal", 722.9321, 69, None),
        ("short", "nominal", 493.0163, 33, None),
        ("early", "firm", 632.9599, 90, None),
        ("short", "firm", 308.4414, 33, None),
        ("balanced", "nominal", 612.7115, 48, 0.8940),
    ],
)
def test_the_known_optima(objective, capacity, early, stay, satisfaction):
    hospital = published("paper.jsonl")
    ward = hospital.replan(objective=Objective(objective), capacity=Capacity(capacity)).ward
    assert len(ward.admissions) == 22
    found = ward.early, ward.stay, ward.satisfaction
    assert found == pytest.approx((early, stay, satisfaction), abs=1e-4)


def test_the_mri_outage_moves_exactly_five_and_a_second_replan_nobody():
    hospital = published("paper.jsonl", "paper-mri-down.jsonl")
    hospital.promises = read_promises(CASE / "paper-promised.json", hospital.site)
    assert len(hospital.replan(objective=Objective.EARLY).bookings) == 22
    causes = [hospital.changes[request].cause for request in hospital.moved]
    assert causes == [("/facilities", "c0")] * 5
    hospital.replan(objective=Objective.EARLY)
    assert not hospital.moved
