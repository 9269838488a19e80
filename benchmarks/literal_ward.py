"""Moreno and Blanco's integer programme as they print it: the baseline for the ward's search.

Names and equation numbers are the paper's, with p, i, k and b for patient, service, slot and
block, counted from 0. Its three slips are mended: the sign of (23), the range of (24), which
barred Saturday morning, and the form of (35). As in the paper, a day has two blocks, the plan
starts before a morning, and every patient must be placed.

An x that (7) or (9) holds at zero, for a test not prescribed or a slot not offered, is written
as that zero. Any presolve finds them, but SCIP's clock would be charged for reading ten million
such terms, which is part of building the model.
"""

import math
from datetime import timedelta

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as mp

from domain.model.site import Capacity, Objective
from domain.ward.cases import caseload
from domain.ward.timetable import Timetable

ZERO = -1  # stands for a variable that can be nothing else
# CP-SAT has only whole numbers, so λ is counted in parts. The MIP solver may split them.
LAMBDA_PARTS = 10_000


class Programme:
    """A linear model that any solver in OR-Tools reads. A term is (coefficients, variables)."""

    def __init__(self):
        self.proto = mp.MPModelProto()

    def copy(self):
        copy = Programme()
        copy.proto.CopyFrom(self.proto)
        return copy

    def variables(self, *shape, low=0, high=1, whole=True):
        first, count = len(self.proto.variable), math.prod(shape)
        variable = mp.MPVariableProto(lower_bound=low, upper_bound=high, is_integer=whole)
        self.proto.variable.extend([variable] * count)
        return np.arange(first, first + count).reshape(shape)

    def at_most(self, bound, *terms):
        self._constrain(-math.inf, bound, terms)

    def at_least(self, bound, *terms):
        self._constrain(bound, math.inf, terms)

    def exactly(self, value, *terms):
        self._constrain(value, value, terms)

    def optimise(self, *terms, maximise):
        self.proto.maximize = maximise
        for coefficient, index in zip(*_flattened(terms), strict=True):
            self.proto.variable[index].objective_coefficient = coefficient

    def _constrain(self, low, high, terms):
        coefficients, indices = _flattened(terms)
        if not indices and low <= 0 <= high:
            return
        self.proto.constraint.add(
            lower_bound=low, upper_bound=high, coefficient=coefficients, var_index=indices
        )


def _flattened(terms):
    coefficients, indices = [], []
    for factor, variables in terms:
        free = variables != ZERO
        indices += (kept := variables[free].tolist())
        each = isinstance(factor, np.ndarray)
        coefficients += factor[free].tolist() if each else [float(factor)] * len(kept)
    return coefficients, indices


class LiteralWard:
    """The constraints that every objective shares, built once."""

    def __init__(self, situation):
        self.ward = ward = situation.site.ward
        timetable = Timetable(situation, ward)
        cases, services = caseload(timetable).cases, list(ward.services)
        blocks = timetable.blocks[timetable.upcoming :]
        length = timedelta(minutes=ward.slot_minutes)
        slots = max((block.end - block.start) // length for block in blocks)

        self.closed = np.array([not block.is_open for block in blocks])
        self.pr = np.array([case.weight for case in cases])
        self.eta, self.tolerance = np.zeros((2, len(services), slots, len(blocks)), int)
        for slot in timetable.slots:
            b = slot.block - timetable.upcoming
            at = services.index(slot.service), (slot.start - blocks[b].start) // length, b
            self.eta[at], self.tolerance[at] = slot.capacity, slot.tolerance

        self.shared = model = Programme()
        s = np.array([[name in case.request.services for name in services] for case in cases])
        possible = s[:, :, None, None] & (self.eta > 0)
        self.x = np.full(possible.shape, ZERO)
        self.x[possible] = model.variables(possible.sum())
        self.adm, self.y, self.z = model.variables(3, len(cases), len(blocks))
        self.o = model.variables(len(cases), len(blocks), whole=False)
        for b in range(len(blocks)):
            model.at_most(ward.beds, (1, self.y[:, b]))  # (3)
            model.at_most(ward.armchairs, (1, self.z[:, b]))  # (4)
        for p, case in enumerate(cases):
            nb = case.request.min_blocks
            self._admission(p, nb, pb=timetable.first_from(case.earliest) - timetable.upcoming)
            self._tests(p, s[p])
            self._occupancy(p, nb)
            self._one_place(p)
            if nb:
                self._minimum_stay(p, nb)

    def model(self, settings):
        """The serialised model for one objective and capacity. No second goal breaks its ties."""
        model, eta = self.shared.copy(), self.eta
        early = self.pr[:, None] / np.arange(1, len(self.closed) + 1), self.adm  # (27)
        stay = 1, np.stack([self.y, self.z])  # (28)
        if settings.objective is Objective.BALANCED:
            self._max_min(model, early, stay)
        else:
            eta = eta - self.tolerance if settings.capacity is Capacity.FIRM else eta
            is_early = settings.objective is Objective.EARLY
            model.optimise(early if is_early else stay, maximise=is_early)
        for (i, k, b), capacity in np.ndenumerate(eta):
            model.at_most(capacity, (1, self.x[:, i, k, b]))  # (9)
        return model.proto.SerializeToString()

    def _admission(self, p, nb, pb):
        model, adm, y, z = self.shared, self.adm[p], self.y[p], self.z[p]
        model.exactly(1, (1, adm))  # (1)
        for b, closed in enumerate(self.closed):
            model.at_most(1, (1, y[b]), (1, z[b]))  # (2)
            model.at_most(0, (1, y[: b + 1]), (-(b + 1), adm[: b + 1]))  # (5)
            model.at_most(0, (1, z[: b + 1]), (-(b + 1), adm[: b + 1]))  # (6)
            if self.closed[b : b + max(nb, 1)].any():
                model.exactly(0, (1, adm[b]))  # (24), mended
            if closed:
                model.exactly(0, (1, y[b]), (1, z[b]))  # (25)
            if b < pb:
                model.exactly(0, (1, adm[b]))  # (26)

    def _tests(self, p, s):
        model, x, adm, y, z = self.shared, self.x[p], self.adm[p], self.y[p], self.z[p]
        for i, prescribed in enumerate(s):
            model.exactly(int(prescribed), (1, x[i]))  # (7)
        for k, b in np.ndindex(x.shape[1:]):
            model.at_most(0, (1, x[:, k, b]), (-1, y[b]), (-1, z[b]))  # (8)
        for b in range(len(adm)):
            model.at_most(0, (1, adm[: b + 1]), (-1, x[:, :, : b + 1]))  # (10)
        model.exactly(sum(s), (1, x))  # (11)

    def _occupancy(self, p, nb):
        model, x, o = self.shared, self.x[p], self.o[p]
        adm, y, z = self.adm[p], self.y[p], self.z[p]
        _, slots, blocks = x.shape
        for b in range(blocks):
            for k in range(slots):
                model.at_least(0, (1, o[b]), (-1, x[:, k, b]))  # (12)
            if not nb:
                model.at_most(0, (1, o[b]), (-slots, x[:, :, b]))  # (13)
            for j in range(b, blocks):
                model.at_least(-1, (1, y[b]), (1, z[b]), (-1, o[j]), (-1, adm[: b + 1]))  # (14)
            model.at_most(0, (1, y[b]), (-1, o[b:]))  # (15)
            model.at_most(0, (1, z[b]), (-1, o[b:]))  # (16)

    def _one_place(self, p):
        model, adm, y, z = self.shared, self.adm[p], self.y[p], self.z[p]
        blocks = len(adm)
        for b in range(blocks):
            model.at_most(2 * blocks, (1, y[b:]), (blocks, z[b]), (blocks, adm[b]))  # (17)
            model.at_most(2 * blocks, (1, z[b:]), (blocks, y[b]), (blocks, adm[b]))  # (18)
            if b % 2 == 0:
                model.at_most(1, (1, z[b : b + 2]), (-1, adm[b]))  # (19)
            else:
                model.at_most(1, (1, z[b : b + 2]))  # (20)

    def _minimum_stay(self, p, nb):
        model, adm, y = self.shared, self.adm[p], self.y[p]
        # Below zero once the minimum is served: the paper's own plans have longer stays.
        rb = model.variables(len(adm), low=-len(adm), high=nb, whole=False)
        model.exactly(0, (1, rb[0]), (-nb, adm[0]))  # (21)
        for b in range(len(adm)):
            if b:
                model.at_most(0, (1, rb[b]), (-nb, adm[: b + 1]), (1, y[:b]))  # (22)
            model.at_least(0, (1, y[b : b + nb]), (-nb, adm[b]))  # (23), mended

    def _max_min(self, model, early, stay):
        least_early, most_early = self.ward.aspiration.early
        least_stay, most_stay = self.ward.aspiration.stay
        parts, part = model.variables(1, high=LAMBDA_PARTS, whole=False), 1 / LAMBDA_PARTS
        model.optimise((part, parts), maximise=True)  # (34)
        model.at_least(least_early, early, (-(most_early - least_early) * part, parts))
        model.at_most(most_stay, stay, ((most_stay - least_stay) * part, parts))
        for i, k, b in np.argwhere(self.eta):
            doubt = self.tolerance[i, k, b] * part, parts
            model.at_most(self.eta[i, k, b], (1, self.x[:, i, k, b]), doubt)  # (35), mended
