"""Hypothesis settings that give every run the same examples."""

from hypothesis import HealthCheck, settings

seeded = settings(
    derandomize=True,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
    report_multiple_bugs=False,
)
