"""Parts of a model: one component, or the system with some failure modes removed. Parameters keep their names."""

from __future__ import annotations

from collections.abc import Sequence

from .._base.arguments import choice, sequence
from .._base.errors import InputError
from .model import Model
from .parts import Part, components_of, renamed, without_components
from .targets import parameters_under


class _Submodel(Model):
    """It keeps all terms, and so the covariates' numbers, even where it lacks the parameter that one is on."""

    def _require_targets(self) -> None:
        return None


def _remaining(model: Model, component: str | None, removed: Sequence[str]) -> Part:
    if model.components == ("",):
        raise InputError("component and without need a model with named components")
    if component is not None and removed:
        raise InputError("give component or without, not both")
    if component is not None:
        number = model.components.index(choice("component", component, model.components))
        return renamed(components_of(model.system)[number], component)
    names = {choice("without", name, model.components) for name in removed}
    system = without_components(model.system, iter(model.components), names)
    if system is None:
        raise InputError(f"without {' and '.join(removed)} the system cannot fail")
    return system


def submodel(model: Model, component: str | None, without: str | Sequence[str]) -> Model:
    removed = (without,) if isinstance(without, str) else sequence("without", without)
    if component is None and not removed:
        return model
    system = _remaining(model, component, removed)
    own = {p.name for family in components_of(system) for _, p in parameters_under(family, model.acceleration)}
    shared = [name for name in model.shared if name in own]
    names = _Submodel(system, model.acceleration, shared=shared).parameters
    fixed = {name: value for name, value in model.fixed.items() if name in names}
    return _Submodel(system, model.acceleration, shared=shared, fixed=fixed)
