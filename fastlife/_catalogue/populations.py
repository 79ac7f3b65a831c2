"""Populations of unlike units: a limited fraction that can fail, and mixtures. As values, and as nodes of the graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._base.arguments import sequence
from .._base.codes import Sampling
from .._base.errors import InputError, listed
from .._base.value import given
from .._compile.circuit import Chances, Circuit
from .._compile.nodes import Leaves, Node, Step, node_for
from .._values.parameters import Parameter
from .._values.parts import Own, Part, Structure
from .._values.traits import StructureTraits
from .distribution import Distribution

FRACTION = Parameter("fraction", 0.0, 1.0)
WEIGHT = Parameter("weight", 0.0, 1.0)
MAX_PARTS = 7  # the last part's chance takes all the weights as its parameters


class Limited(Structure, Distribution):
    """Only a `fraction` of the units can fail. Build one with `limited`."""

    fraction: float | None
    _is_wrapper = True

    def __init__(self, part: Part, *, fraction: float | None = None) -> None:
        self._adopt((part,))
        self._set(fraction=None if fraction is None else FRACTION.check(fraction, "fraction"))

    def _call(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self.parts, given(fraction=self.fraction)

    def _own(self) -> list[Own]:
        return [Own(FRACTION, 0, self.fraction)]

    def _with_only(self, kept: Sequence[Part | None]) -> Part | None:
        return None if kept[0] is None else Limited(kept[0], fraction=self.fraction)

    def __repr__(self) -> str:
        return super().__repr__().replace("Limited", "limited", 1)


class Mixture(Structure, Distribution):
    """Each unit is like one of the parts. Build one with `mixture`."""

    weights: tuple[float, ...] | None

    def __init__(self, *parts: Part, weights: Sequence[float] | None = None) -> None:
        self._adopt(parts)
        if not 2 <= len(parts) <= MAX_PARTS:
            raise InputError(f"a mixture has from 2 to {MAX_PARTS} parts, not {len(parts)}")
        self._set(weights=None if weights is None else _checked_weights(weights, len(parts)))

    def _call(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self.parts, given(weights=self.weights)

    def _own(self) -> list[Own]:
        return [Own(WEIGHT, k, self.weights[k] if self.weights else None) for k in range(len(self.parts) - 1)]

    def _with_only(self, kept: Sequence[Part | None]) -> Part | None:
        parts = [part for part in kept if part is not None]
        if 0 < len(parts) < len(kept):
            raise InputError("a mixture's part is a kind of unit and no failure mode; ask about it with component=")
        return Mixture(*parts, weights=self.weights) if parts else None

    def __repr__(self) -> str:
        return super().__repr__().replace("Mixture", "mixture", 1)


def _checked_weights(weights: Sequence[float], parts: int) -> tuple[float, ...]:
    values = tuple(WEIGHT.check(value, f"weights[{k}]") for k, value in enumerate(sequence("weights", weights)))
    if len(values) != parts - 1 or sum(values) >= 1:
        raise InputError(f"weights must be {parts - 1}, and leave some for the last part; not {listed(values)}")
    return values


def limited(part: Part, *, fraction: float | None = None) -> Limited:
    """A population in which only some units can fail: F = fraction * F of the part.

    Lives past the fraction are infinite, and so is the mean.

    Parameters
    ----------
    part : family or system
        The life of the units that can fail.
    fraction : float, optional
        Fixes the parameter `fraction`.

    Returns
    -------
    Limited
        A part, for a `Model` or another structure.

    Examples
    --------
    >>> import fastlife as fl
    >>> fl.Model(fl.limited(fl.Weibull())).parameters
    ('scale', 'shape', 'fraction')
    """
    return Limited(part, fraction=fraction)


def mixture(*parts: Part, weights: Sequence[float] | None = None) -> Mixture:
    """A population of several kinds of unit: S = the sum of each weight times its part's S.

    A recorded cause names the kind. Where none tells alike parts apart, they are ordered by their median lives.

    Parameters
    ----------
    *parts : family or system
        From 2 to 7. Each but the last has a parameter `weight`, and the last has the rest.
    weights : list of float, optional
        Fixes those weights.

    Returns
    -------
    Mixture
        A part, for a `Model` or another structure.

    Examples
    --------
    >>> import fastlife as fl
    >>> fl.Model(fl.mixture(fl.Exponential("early"), fl.Exponential("late"))).parameters
    ('early.scale', 'late.scale', 'early.weight')
    """
    return Mixture(*parts, weights=weights)


class LimitedNode(Node):
    def __init__(self, limited: Limited, children: tuple[Node, ...]) -> None:
        self.children = children
        self.coins = ((0,),)

    def circuit(self, circuit: Circuit, leaves: Leaves) -> Chances:
        part, coin = self.children[0].circuit(circuit, leaves), leaves.coins[self.first_coin]
        works = circuit.total([coin.tails, coin.heads + part.works])
        return Chances(works, coin.heads + part.failed, coin.heads + part.density)

    def sampling(self) -> Step:
        return Step(Sampling.LIMITED, children=1, coin=self.first_coin)


class MixtureNode(Node):
    """Two parts are the two sides of one coin. More have a coin for each weight, and one for all of them together."""

    traits = StructureTraits(proper=True)

    def __init__(self, mixture: Mixture, children: tuple[Node, ...]) -> None:
        self.children = children
        weights = range(len(children) - 1)
        self.coins = tuple(dict.fromkeys([*zip(weights), tuple(weights)]))

    def circuit(self, circuit: Circuit, leaves: Leaves) -> Chances:
        coins = leaves.coins[self.first_coin : self.first_coin + len(self.coins)]
        weights = [*(coin.heads for coin in coins[: len(self.children) - 1]), coins[-1].tails]
        parts = [child.circuit(circuit, leaves) for child in self.children]
        weighted = [[weight + form for form in part] for weight, part in zip(weights, parts, strict=True)]
        return Chances(*map(circuit.total, zip(*weighted, strict=True)))

    def sampling(self) -> Step:
        return Step(Sampling.MIXTURE, children=len(self.children), coin=self.first_coin)


node_for.register(Limited, LimitedNode)
node_for.register(Mixture, MixtureNode)
