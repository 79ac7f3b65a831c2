"""Finds the Bayes estimators of a study whose expectation may not exist."""

from __future__ import annotations

from itertools import compress

import numpy as np

from .._base.errors import Caution
from .._base.streams import stream
from .._posterior import tails
from .._posterior.sampling import centre_of, spread_of
from .._posterior.summaries import parse_estimator
from .experiment import Experiment, Purpose
from .tally import Tally, mean_and_error

_NOTABLE_SHARE = 0.01  # of the replications; so few arbitrary estimates can swamp a bias, and chance flags fewer


def _first_probes(experiment: Experiment) -> tails.Probes | None:
    """Of the first sample's posterior. Far out the priors decide, so one sample speaks for all."""
    sampler, tester = experiment.sampler, experiment.bench.tester()
    generator = stream(experiment.entropy, experiment.number, Purpose.SAMPLES, 0)
    tester.replicate(experiment.truth, generator, skip=0, count=1, starts=0, roots=False, score=False)
    if not (sampler and tester.has_sample and (modes := sampler.modes(tester, 1))):
        return None
    return tails.probe(experiment.bench.model, sampler.table, tester, centre_of(modes[0]), spread_of(modes[0]))


def doubts_about(experiment: Experiment, tally: Tally) -> list[Caution]:
    """One warning for each such estimator."""
    if not experiment.analysis.estimators:
        return []
    losses = {name: parse_estimator(name) for name in experiment.analysis.estimators}
    probes = _first_probes(experiment) if any(loss == "linex" for loss, _ in losses.values()) else None
    totals = tally.totals()
    found = []
    for name, (loss, constant) in losses.items():
        doubtful = np.zeros(len(experiment.names), bool)
        if f"heavy:{name}" in totals:
            doubtful |= mean_and_error(totals[f"heavy:{name}"])[0] >= _NOTABLE_SHARE
        if loss == "linex" and probes:
            doubtful |= np.hstack([tails.linex_diverges(each, probes, constant) for each in experiment.quantities()])
        if doubtful.any():
            found.append(tails.doubt(name, list(compress(experiment.names, doubtful)), " in some replications"))
    return found
