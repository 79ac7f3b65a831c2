"""Parts of a model: one component, or the system with some failure modes removed."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from .._base.arguments import choice, sequence
from .._base.errors import InputError
from .model import Model, structure_names
from .parts import Part, delays, only_component, placed_structures, without_components
from .targets import short_names


class _Submodel(Model):
    """It keeps all terms, and so the covariates' numbers, even where it lacks the parameter that one is on."""

    def _require_targets(self) -> None:
        return None


class Submodel(NamedTuple):
    model: Model
    names: list[str]  # of its parameters in the whole; a structure's may differ, as they go by its components


def _remaining(model: Model, component: str | None, removed: Sequence[str]) -> Part:
    if model.components == ("",):
        raise InputError("component and without need a model with named components")
    if component is not None and removed:
        raise InputError("give component or without, not both")
    if component is not None:
        number = model.components.index(choice("component", component, model.components))
        return only_component(model.system, number, component)
    names = {choice("without", name, model.components) for name in removed}
    system = without_components(model.system, iter(model.components), names)
    if system is None:
        raise InputError(f"without {' and '.join(removed)} the system cannot fail")
    return system


def _kept_structure_names(model: Model, kept: Collection[str], alone: bool) -> list[dict[str, str]]:
    """As `structure_names`, of the structures that stay. Around a component `alone`, as `only_component` has it."""
    names = iter(structure_names(model))
    found = []
    for placed in placed_structures(model.system):
        is_kept = [model.components[k] in kept for span in placed.parts for k in span]
        own = [next(names) for _ in placed.own]
        found += own if (all(is_kept) if alone and not delays(placed.structure) else any(is_kept)) else []
    return found


def submodel(model: Model, component: str | None, without: str | Sequence[str]) -> Submodel:
    removed = (without,) if isinstance(without, str) else sequence("without", without)
    if component is None and not removed:
        return Submodel(model, list(model.parameters))
    system = _remaining(model, component, removed)
    terms = model.acceleration
    known = short_names(system, terms)
    shared = [name for name in model.shared if name in known]
    free = _Submodel(system, terms, shared=shared)
    pairs = zip(structure_names(free), _kept_structure_names(model, free.components, bool(component)), strict=True)
    in_whole = {name: old[short] for new, old in pairs for short, name in new.items()}
    fixed = {name: model.fixed[old] for name in free.parameters if (old := in_whole.get(name, name)) in model.fixed}
    part = _Submodel(system, terms, shared=shared, fixed=fixed)
    return Submodel(part, [in_whole.get(name, name) for name in part.parameters])
