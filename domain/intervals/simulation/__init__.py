"""One seeded simulator for every session, from a single doctor to a clinic of many stages."""

from domain.intervals.simulation.draws import Draws, draw_days
from domain.intervals.simulation.scoring import Estimate, SessionScore, score
from domain.intervals.simulation.simulator import Days, Simulator, simulate

__all__ = [
    "Days",
    "Draws",
    "Estimate",
    "SessionScore",
    "Simulator",
    "draw_days",
    "score",
    "simulate",
]
