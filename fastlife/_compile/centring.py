"""Finds what the solver may centre, because a family's parameters can take up the shift: covariates, and log time."""

from __future__ import annotations

from typing import NamedTuple

from .._base.codes import Role
from .._values.parameters import Parameter
from .._values.parts import Dimension
from .graph import Graph, Law


class Absorber(NamedTuple):
    """Centring `covariate` shifts theta[target] by sign * centre * theta[coefficient] / exp(theta[log_divisor])."""

    covariate: int
    coefficient: int
    target: int
    sign: int
    log_divisor: int


def _absorber_in(graph: Graph, law: Law, covariate: int) -> Absorber | None:
    coefficient = next(product.slot for product in law.products if product.covariate == covariate)
    for parameter in law.parameters:
        if covariate in parameter.covariates:
            return Absorber(covariate, coefficient, parameter.intercept, -parameter.sign, log_divisor=graph.zero_slot)
    if covariate in law.clock.covariates and (law.traits.location_scale or law.traits.scaled):
        return Absorber(covariate, coefficient, law.intercepts[Role.LOCATION], sign=1, log_divisor=graph.zero_slot)
    if covariate not in law.hazard.covariates or not law.traits.location_scale:
        return None
    location, log_shape, log_multiplier = (law.intercepts[role] for role in Role)
    if graph.is_free(log_multiplier):
        return Absorber(covariate, coefficient, target=log_multiplier, sign=-1, log_divisor=graph.zero_slot)
    if law.traits.proportional:
        return Absorber(covariate, coefficient, target=location, sign=1, log_divisor=log_shape)
    return None


def _absorbers_in(graph: Graph, law: Law, covariate: int) -> list[Absorber]:
    """A threshold is an age, and so moves with the clock as the location does."""
    absorber = _absorber_in(graph, law, covariate)
    if absorber is None:
        return []
    ages = law.threshold_predictors if covariate in law.clock.covariates else []
    return [absorber, *(absorber._replace(target=age.intercept) for age in ages)]


def _absorbers_of(graph: Graph, covariate: int) -> list[Absorber]:
    """None at all, unless every law that has it can take up the shift, and those that share a target agree on it."""
    by_target: dict[int, Absorber] = {}
    laws = graph.laws + graph.coins
    for law in laws:
        if all(product.covariate != covariate for product in law.products):
            continue
        own = _absorbers_in(graph, law, covariate)
        if not own or not all(graph.is_free(each.target) for each in own):
            return []
        if any(by_target.setdefault(each.target, each) != each for each in own):
            return []
    # A shared shape may be one law's multiplier and another's shape, and then cannot shift for the first alone.
    uses = {(slot, role) for law in laws for role, slot in enumerate(law.intercepts) if slot in by_target}
    return list(by_target.values()) if len(uses) == len(by_target) else []


def absorbers(graph: Graph) -> list[Absorber]:
    return [each for covariate in range(len(graph.covariates)) for each in _absorbers_of(graph, covariate)]


def _dimensions_in(graph: Graph, law: Law) -> list[Dimension]:
    """In slots. None at all, if a parameter that has a dimension is fixed, or a term would change one."""
    found = []
    for dimension in law.dimensions:
        target, source = law.parameters[dimension.target], law.parameters[dimension.source]
        if not graph.is_free(target.intercept) or (dimension.stretches and target.products):
            return []
        own = dimension._replace(target=target.intercept, source=source.intercept)
        if dimension.power and source.products:
            return []
        if dimension.power and not graph.is_free(source.intercept):
            assert law.formula is not None
            value = Parameter(*law.formula.parameters[dimension.source]).natural(graph.theta[source.intercept])
            own = own._replace(rate=own.rate * value**own.power, source=own.target, power=0)
        found.append(own)
    return found


def dimensions(graph: Graph) -> tuple[list[Law], list[Dimension]]:
    """The laws that get a unit of time of their own, and how their coordinates change with it.

    None does, unless all the laws that share a parameter agree on its dimension.
    """
    by_law = {law: _dimensions_in(graph, law) for law in graph.laws}
    by_slot: dict[int, list[Dimension]] = {}
    for law, rows in by_law.items():
        for slot in filter(graph.is_free, law.slots):
            own = [row for row in rows if row.target == slot]
            if by_slot.setdefault(slot, own) != own:
                return [], []
    return [law for law, rows in by_law.items() if rows], [row for rows in by_slot.values() for row in rows]
