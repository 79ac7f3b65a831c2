"""A test of three designs, with their levels as awkward names and, for comparison, as numbers."""

import fastlife as fl

NAMES = ("Old", "=A/B 1.2", "_$\\new$ <b>&")  # the use level, and then the others in sorted order
HEAT = fl.Arrhenius("temp", 50, "C")
TRUTH = [1e4, 2, 0.5, 2, 0.4]


def model_of(levels, system=None, on="time", **options):
    return fl.Model(system or fl.Weibull(), [fl.Levels("design", use=levels[0], on=on), HEAT], **options)


def plan_of(levels):
    return fl.Plan([fl.Group(14, fl.TypeII(11), {"design": each, "temp": t}) for each in levels for t in (100, 150)])


def fit_of(levels):
    return fl.fit(model_of(levels), fl.simulate(model_of(levels), TRUTH, plan_of(levels), rng=1))
