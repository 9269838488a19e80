"""Large hospitals for the benchmarks: the published one grown, or another generator's."""

import json
import math
import random
import subprocess
import sys
from collections import Counter
from datetime import timedelta
from pathlib import Path

from adapters.plans.plan_json import plan_to_json
from benchmarks.published_case import NOW, SITE, situation
from domain.model.site import WEEKDAYS

LOAD = 0.85


def add_options(parser, seeds):
    parser.add_argument("--seeds", type=int, nargs="+", default=seeds)
    parser.add_argument("--generator", type=Path, help="a script: FOLDER --patients N --seed S")
    parser.add_argument("--checker", type=Path, help="a script: SITE EVENTS PLAN [--previous P]")


def say_if_no_generator(arguments):
    if not arguments.generator:
        print("\nNot run: another generator's hospitals (--generator). The published one is grown.")


def say_if_no_checker(arguments):
    if not arguments.checker:
        print("\nNot run: an outside check of the plans (--checker). The validator passes each.")


class Hospital:
    """A site file and an event file in a folder of their own."""

    def __init__(self, parent, patients, seed, arguments, real_rules=False):
        """`real_rules` adds long and ordered tests, rooms, sex and isolation."""
        self.folder = Path(parent) / f"{patients}-{seed}{'-rules' * real_rules}"
        self.site, self.events = self.folder / "site.toml", self.folder / "events.jsonl"
        self._checker = arguments.checker
        if arguments.generator:
            size = ["--patients", str(patients), "--seed", str(seed)]
            size += ["--long-tests", "--rooms"] * real_rules
            subprocess.run([sys.executable, arguments.generator, self.folder, *size], check=True)
        else:
            self._grow(patients, random.Random(seed), real_rules)

    def situation(self, *later):
        """At the start of the horizon, with any later events given as (type, data)."""
        self._history = self.folder / "history.jsonl"
        added = (_line(f"later-{n}", NOW, kind, data) for n, (kind, data) in enumerate(later))
        self._history.write_text(self.events.read_text() + "".join(added))
        return situation(self.site, self._history)

    def verdict(self, case, plan, previous=None):
        """What the checker says of a plan for the latest situation."""
        zone = case.site.zone
        return self.verdict_on_json(
            plan_to_json(plan, zone), previous and plan_to_json(previous, zone)
        )

    def verdict_on_json(self, plan, previous=None):
        if self._checker is None:
            return "not run"
        command = [sys.executable, self._checker, self.site, self._history]
        for flags, name, each in ([], "plan", plan), (["--previous"], "previous", previous):
            if each:
                (path := self.folder / name).write_text(json.dumps(each))
                command += [*flags, path]
        failed = subprocess.run(command, capture_output=True, check=False).returncode
        return "REFUSED" if failed else "accepted"

    def _grow(self, patients, rng, real_rules):
        published = situation()
        models = [standing.request for standing in published.state.requests.values()]
        requests = []
        for number, model in enumerate(rng.choices(models, k=patients)):
            wait = timedelta(days=rng.choice([0, rng.randrange(19)]))
            request = {"request": f"r{number}", "patient": f"p{number}", "priority": model.priority}
            request |= {"services": model.services, "not_before": (NOW + wait).isoformat()}
            if real_rules:
                request |= {"sex": rng.choice(["female", "male"]), "isolation": rng.random() < 0.03}
            requests.append(
                request | ({"min_blocks": model.min_blocks} if model.min_blocks else {})
            )
        needs = Counter(service for request in requests for service in request["services"])

        text = SITE.read_text().partition("[ward.aspiration]")[0]
        beds = max(4, patients // 17)
        text = text.replace("beds = 4", f"beds = {beds}")
        for first in range(0, beds * real_rules, 2):
            text += f"[ward.rooms.R{first}]\nbeds = {min(2, beds - first)}\n"
        text = text.replace("armchairs = 5", f"armchairs = {max(5, patients // 50)}")
        for name, service in published.site.ward.services.items():
            in_four_weeks = 4 * sum(map(len, service.slots.values()))
            capacity = max(2, math.ceil(needs[name] / in_four_weeks / LOAD))
            text += f"[ward.services.{name}]\ncapacity = {capacity}\n"
            if real_rules and name == "ct":
                text += "after.lab = 60\n"
            for day, clocks in service.slots.items():
                text += f"slots.{WEEKDAYS[day]} = {json.dumps([f'{c:%H:%M}' for c in clocks])}\n"
        self.folder.mkdir()
        self.site.write_text(text)
        listed = NOW - timedelta(hours=12)
        lines = (_line(each["request"], listed, "admission.requested", each) for each in requests)
        self.events.write_text("".join(lines))


def _line(name, moment, kind, data):
    envelope = {"specversion": "1.0", "source": "/benchmark", "id": name}
    fact = {"type": f"wardplan.{kind}", "time": moment.isoformat(), "data": data}
    return json.dumps(envelope | fact) + "\n"
