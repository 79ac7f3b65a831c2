"""Chooses each parameter's Gibbs update from the structure of the model, the data and its prior.

Given the causes, a series system's log-likelihood on exact and right-censored rows is a sum of terms log h - H.
 - It is linear minus exponential in the log of any multiplier of the hazard: concave, and conjugate to a gamma prior
   where the multiplier is the parameter itself.
 - For the log-location-scale families log h is concave in z and H is convex, whatever multiplies them. So it is
   concave in whatever z is linear in: the location, the shape, and under constant stress the coefficients on time.
   Late entry and steps on the hazard subtract an H, and end that.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .._base.codes import Kernel, Role, Update
from .._compile.graph import Graph, Law, graph_of
from .._values.model import Model
from .._values.parameters import Parameter
from .._values.priors import Density
from .._values.terms import term_traits, use_levels

UPDATE_NAMES = ("slice", "conjugate gamma", "adaptive rejection", "adaptive rejection")


class Rows(NamedTuple):
    """What the data hold."""

    intervals: bool
    late_entry: bool
    stepped: list[str]  # stresses


def has_latent_causes(model: Model, rows: Rows) -> bool:
    return graph_of(model).traits.hazards_add and not rows.intervals


def _allowed(graph: Graph, rows: Rows, law: Law, slot: int) -> set[Update]:
    """The updates that this law's part of the likelihood permits."""
    multiplying = [graph.covariates[c].term for c in law.hazard.covariates]
    stepped_hazard = any(stress in rows.stepped for term in multiplying for stress in use_levels(term))
    concave_in_z = law.traits.log_concave and not rows.late_entry and not stepped_hazard
    coordinates = [graph.theta[each] for each in law.intercepts]
    if slot not in law.intercepts:
        product = next(each for each in law.products if each.slot == slot)
        exponential = law.traits.proportional and coordinates[Role.LOG_SHAPE] == 0.0
        if product in law.hazard.products or exponential:
            conjugate = term_traits(graph.covariates[product.covariate].term).indicators
            return {Update.REJECTION, Update.GAMMA} if conjugate else {Update.REJECTION}
        return {Update.REJECTION} if concave_in_z and not rows.stepped else set()
    role = law.intercepts.index(slot)
    pure_power = law.kernel == Kernel.POWER_LINEAR and coordinates[0] == -math.inf  # then gamma multiplies the hazard
    if (law.traits.location_scale and role == Role.LOG_MULTIPLIER) or (pure_power and role == 1):
        return {Update.REJECTION, Update.GAMMA}
    if not concave_in_z:
        return set()
    return {Update.REJECTION if role == Role.LOCATION else Update.REJECTION_NATURAL}


def _suits(update: Update, parameter: Parameter, prior: Density) -> bool:
    """Whether the prior is of gamma form, or log-concave in the variable that the update draws."""
    logarithmic = (parameter.low, parameter.high) == (0, math.inf)
    if update == Update.GAMMA:
        return prior.left == prior.right_power == prior.precision == 0 and math.isnan(prior.peak)
    if update == Update.REJECTION and logarithmic:
        powers = (prior.left == 0 or (prior.left > 0 and prior.left_power >= 0)) and prior.right_power >= 0
        return powers and (prior.logarithmic or prior.precision == 0)
    drawn_as_it_is = (
        (logarithmic and parameter.sign == 1)
        if update == Update.REJECTION_NATURAL
        else parameter.low == -parameter.high
    )
    return drawn_as_it_is and prior.left_power >= 0 and prior.right_power >= 0 and not prior.logarithmic


def choose_updates(model: Model, rows: Rows, priors: list[Density]) -> list[Update]:
    graph, updates = graph_of(model), []
    for slot, (parameter, prior) in enumerate(zip(graph.free, priors, strict=True)):
        allowed = set(Update) - {Update.SLICE} if has_latent_causes(model, rows) else set()
        for law in graph.laws:
            if slot in (*law.intercepts, *(product.slot for product in law.products)):
                allowed &= _allowed(graph, rows, law, slot)
        updates.append(min((update for update in allowed if _suits(update, parameter, prior)), default=Update.SLICE))
    return updates
