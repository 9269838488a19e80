"""Every rule has its check in the validator and its line in the manual, and no more of either."""

import re
from collections import Counter
from pathlib import Path

import pytest

from domain.clinic.rules import CLINIC_RULES
from domain.model.rules import SITE_RULES
from domain.surgery.rules import SURGERY_RULES
from domain.validation import clinic, hospital, surgery, ward
from domain.ward.rules import WARD_RULES
from tests.documents import DOCS

PARTS = {
    "The ward": (WARD_RULES, ward.CHECKS),
    "The clinic": (CLINIC_RULES, clinic.CHECKS),
    "Surgery": (SURGERY_RULES, surgery.CHECKS),
}
NO_RULES = {"figures"}  # the plan's own sums


def named(things):
    return {(each.name, each.group) for each in things if each.name not in NO_RULES}


def checked(*registries):
    return named(check for registry in registries for check in registry.all)


@pytest.mark.parametrize("part", PARTS)
def test_the_validator_checks_each_rule_under_its_name(part):
    rules, registries = PARTS[part]
    assert checked(*registries) - named(SITE_RULES) == named(rules)


def test_the_validator_checks_each_rule_of_the_whole_hospital():
    own = checked(hospital.check)
    in_both = checked(*ward.CHECKS) & checked(*clinic.CHECKS) & named(SITE_RULES)
    assert own | in_both == named(SITE_RULES)


@pytest.mark.parametrize("part", [*PARTS, "The whole hospital"])
def test_the_manual_gives_each_rule_in_its_own_words(part):
    rules = PARTS[part][0] if part in PARTS else SITE_RULES
    section = (DOCS / "rules.md").read_text().split(f"## {part}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `([a-z-]+)` \| `([\w-]+)` \| (.*?) \|$", section, re.MULTILINE)
    assert rows == [(rule.name, rule.group, rule.words) for rule in rules]


def test_a_class_name_means_one_thing():
    sources = (
        f for top in ("domain", "adapters", "service") for f in Path(DOCS.parent, top).rglob("*.py")
    )
    names = Counter(
        n for f in sources for n in re.findall(r"^class (\w+)", f.read_text(), re.MULTILINE)
    )
    assert [name for name, count in names.items() if count > 1] == []
