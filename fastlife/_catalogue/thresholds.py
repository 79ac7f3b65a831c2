"""A life that begins only at a threshold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._base.errors import InputError
from .._compile.nodes import Node, node_for
from .._values.parameters import Parameter
from .._values.parts import Own, Part, Structure, components_of, spec_of
from .distribution import Distribution

THRESHOLD = Parameter("threshold", closed=True)


class Shifted(Structure, Distribution):
    """No unit fails before the `threshold`. Build one with `shifted`."""

    threshold: float | None
    _is_wrapper = True
    _delays = True

    def __init__(self, part: Part, *, threshold: float | None = None) -> None:
        self._adopt((part,))
        if early := [family for family in components_of(part) if not spec_of(family).traits.positive]:
            raise InputError(f"{early[0]!r} reaches below zero, so it has no beginning to shift; move its location")
        self._set(threshold=None if threshold is None else THRESHOLD.check(threshold, "threshold"))

    def _call(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return self.parts, {} if self.threshold is None else {"threshold": self.threshold}

    def _own(self) -> list[Own]:
        return [Own(THRESHOLD, 0, self.threshold)]

    def _with_only(self, kept: Sequence[Part | None]) -> Part | None:
        return None if kept[0] is None else Shifted(kept[0], threshold=self.threshold)

    def __repr__(self) -> str:
        return super().__repr__().replace("Shifted", "shifted", 1)


def shifted(part: Part, *, threshold: float | None = None) -> Shifted:
    """A life that begins at a threshold: H(u) = H of the part at u - threshold, where u is the age at use conditions.

    Parameters
    ----------
    part : family or system
        The life past the threshold. All its components have the same one.
    threshold : float, optional
        Fixes the parameter `threshold`.

    Returns
    -------
    Shifted
        A part, for a `Model` or another structure.

    Examples
    --------
    >>> import fastlife as fl
    >>> fl.Model(fl.shifted(fl.Weibull())).parameters
    ('scale', 'shape', 'threshold')
    """
    return Shifted(part, threshold=threshold)


@node_for.register
def _its_part(structure: Shifted, children: tuple[Node, ...]) -> Node:
    """The threshold belongs to the components' laws, and leaves the structure as it is."""
    return children[0]
