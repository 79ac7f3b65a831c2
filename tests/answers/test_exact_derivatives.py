"""The kernels' jets of each answer, against differences of the oracle in 50 digits, along a random direction."""

import mpmath as mp
import numpy as np
import pytest
from support.missions import gauss_in_log_time, random_mission
from support.oracle import FROM_ZERO, Unit

from fastlife._answers import life
from fastlife._compile.curves import Curves
from fastlife._values.model import free_parameters
from fastlife._values.parameters import to_coordinates

STEP = mp.mpf(10) ** -9
LIGHT_TAILED = ["Weibull", "Gompertz", "Lindley", "Rayleigh", "NadarajahHaghighi"]


class Line:
    """A line through the coordinates of a random model."""

    def __init__(self, seed, kind, **options):
        self.model, params, self.stress, rng = random_mission(seed, kind, **options)
        self.parameters = free_parameters(self.model)
        self.point = to_coordinates(self.parameters, params, "params")
        self.direction = rng.normal(size=len(self.point))
        self.curves = Curves(self.model, self.stress)

    def unit(self, distance):
        params = {}
        for parameter, x, along in zip(self.parameters, self.point, self.direction, strict=True):
            x = mp.mpf(x) + distance * mp.mpf(along)
            params[parameter.name] = x if parameter.low == -np.inf else parameter.low + mp.exp(parameter.sign * x)
        return Unit(self.model, params, self.stress)

    def check(self, quantity, exact, tolerance=1e-9):
        (jet,) = quantity.answerer.jets(self.point[None], 2)[:, 0]
        n = len(self.point)
        first_at = 1 + np.arange(n) * (np.arange(n) + 3) // 2
        rows, columns = np.tril_indices(n)
        weights = np.where(rows == columns, 1, 2) * self.direction[rows] * self.direction[columns]
        found = jet[0], jet[first_at] @ self.direction, jet[first_at[rows] + 1 + columns] @ weights
        with mp.workdps(50):
            before, here, after = (exact(self.unit(k * STEP)) for k in (-1, 0, 1))
            wanted = here, (after - before) / (2 * STEP), (after - 2 * here + before) / STEP**2
        assert found == pytest.approx([float(each) for each in wanted], rel=tolerance, abs=tolerance)


def cumulative(unit, age, time):
    """From the age on, for a further time."""
    return mp.log((unit.at(age)[0] if age else 1) / unit.at(age + time)[0])


@pytest.mark.parametrize("kind", ["constant", "steps"])
@pytest.mark.parametrize("seed", range(12))
def test_reliability_and_hazard(seed, kind):
    line, age = Line(seed, kind, most=3), 0.3 * (seed % 2)
    line.check(
        life.Reliability(line.curves, np.array([0.6]), np.array([age])),
        lambda u: mp.log(cumulative(u, mp.mpf(age), 0.6)),
    )
    line.check(life.Hazard(line.curves, np.array([0.8])), lambda u: mp.log(u.density(0.8, None) / u.at(0.8)[0]))


@pytest.mark.parametrize("seed", range(12))
def test_lives(seed):
    line, age = Line(seed, "constant", most=3), 0.3 * (seed % 2)
    quantity = life.LifeQuantile(line.curves, np.array([0.25]), np.array([age]))
    near = quantity.values(line.point[None])[0, 0]

    def log_life(unit):
        return mp.findroot(lambda v: cumulative(unit, age, mp.exp(v)) + mp.log(0.75), (near, near + 1e-8))

    line.check(quantity, log_life)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["constant", "steps"])
@pytest.mark.parametrize("seed", range(3))
def test_means_by_quadrature(seed, kind):
    line, age = Line(seed, kind, most=2, families=LIGHT_TAILED), 0.2
    end = np.exp(line.curves.log_times(line.point[None], np.array([3.8]))[0, 0])
    times, weights = gauss_in_log_time(age, end, line.stress, width=0.4)
    line.check(
        life.MeanLife(line.curves, np.array([age])),
        lambda unit: mp.log(mp.fdot(weights, [unit.at(t)[0] for t in times]) / unit.at(age)[0]),
        tolerance=1e-7,
    )


@pytest.mark.parametrize("family", ["Weibull", "Exponential", "Lognormal", "LogLogistic", "BurrXII", "InverseWeibull"])
@pytest.mark.parametrize("seed", range(4))
def test_means_in_closed_form_equal_those_by_quadrature(seed, family):
    line = Line(seed, "constant", most=1, families=[family])
    closed, integrated = life.MeanLife(line.curves, np.array([0, 1e-300])).answerer.jets(line.point[None], 2)[0]
    assert closed == pytest.approx(integrated, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("kind", ["constant", "steps"])
@pytest.mark.parametrize("seed", range(4))
def test_shares(seed, kind):
    lines = (Line(k, kind, most=3, families=FROM_ZERO) for k in range(20 * seed, 20 * seed + 20))
    line = next(each for each in lines if len(each.model.components) > 1)
    first, *others = names = line.model.components
    times, weights = gauss_in_log_time(0.3, 1.1, line.stress, width=0.7)

    def logit(unit, times, weights):
        densities = [unit.at(t)[2] for t in times]
        own, rest = ([mp.fsum(d[name] for name in group) for d in densities] for group in ([first], others))
        return mp.log(mp.fdot(weights, own) / mp.fdot(weights, rest))

    line.check(life.CauseShares(line.curves, names, 0.3, 1.1), lambda unit: logit(unit, times, weights), 1e-8)
    line.check(life.CauseShares(line.curves, names, None, 0.7), lambda unit: logit(unit, [0.7], [1]))
