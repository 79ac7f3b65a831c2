"""A model as one explicit graph:

    columns of stress -> covariates -> predictors -> clock -> family -> structure

The kernels work in unconstrained coordinates. `theta` lists the free ones and then the fixed ones, and a *slot* is a
place in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from .._base.codes import Kernel, Role
from .._values.model import Model, Sources, free_parameters, per_model, sources_of
from .._values.parts import FamilySpec, components_of, spec_of
from .._values.terms import TARGETS, Term, term_parameters
from .._values.traits import FamilyTraits
from .nodes import tree_of

if TYPE_CHECKING:
    from .._formula.tape import Tape


class TermColumn(NamedTuple):
    """A covariate: one of the columns that a term makes of its stresses."""

    term: Term
    coefficient: str  # the name of its parameter within a component


class Product(NamedTuple):
    slot: int  # of a coefficient
    covariate: int


class Predictor(NamedTuple):
    """An intercept plus products of a coefficient and a covariate. Without products it is one scalar for all rows."""

    intercept: int  # its slot
    products: tuple[Product, ...] = ()

    @property
    def covariates(self) -> list[int]:
        return [product.covariate for product in self.products]


class Law(NamedTuple):
    """The life of a component under stress. Components with the same family and parameters have equal laws."""

    kernel: Kernel
    traits: FamilyTraits
    tape: Tape | None
    clock: Predictor  # the log of the speed at which it ages
    parameters: tuple[Predictor, ...]  # the family's coordinates
    hazard: Predictor  # the log of the factor on its hazard

    @property
    def predictors(self) -> tuple[Predictor, ...]:
        return (*self.parameters, self.clock, self.hazard)

    @property
    def intercepts(self) -> list[int]:
        """The slots of the family's coordinates."""
        return [parameter.intercept for parameter in self.parameters]

    @property
    def products(self) -> Iterator[Product]:
        return (product for predictor in self.predictors for product in predictor.products)


class ModelTraits(NamedTuple):
    """What follows from the traits of all of a model's families and structures."""

    proper: bool  # every unit fails in the end
    positive: bool  # none has failed at time 0
    hazards_add: bool  # the components are in series
    location_scale_series: bool  # and each is log-location-scale
    concave: bool  # and under constant stress, with known causes, the log-likelihood is concave in some coordinates


class Graph:
    """Get it from `graph_of`, which builds it once for all equal models."""

    def __init__(self, model: Model) -> None:
        self.free = free_parameters(model)
        self._slots: dict[str | float, int] = {parameter.name: k for k, parameter in enumerate(self.free)}
        self.covariates = [TermColumn(term, p.name) for term in model.acceleration for p in term_parameters(term)]
        families = [spec_of(family) for family in components_of(model.system)]
        self.component_laws = [self._law(*each) for each in zip(families, sources_of(model), strict=True)]
        self.laws = list(dict.fromkeys(self.component_laws))
        self.zero_slot = self._slot(0.0)
        self.theta: list[str | float] = list(self._slots)  # per slot, a free parameter's name or a fixed coordinate
        self.root = tree_of(model.system, count())
        self.traits = self._traits()

    def is_free(self, slot: int) -> bool:
        return slot < len(self.free)

    @property
    def parameters_vary(self) -> bool:
        """Whether some covariate feeds a family's parameter."""
        return any(parameter.products for law in self.laws for parameter in law.parameters)

    def feeding_hazard(self) -> list[int]:
        """The covariates that multiply some component's hazard."""
        return sorted({covariate for law in self.laws for covariate in law.hazard.covariates})

    def _slot(self, source: str | float) -> int:
        return self._slots.setdefault(source, len(self._slots))

    def _predictor(self, intercept: str | float, target: str | None, sources: Sources) -> Predictor:
        """It takes the covariates of the terms whose `on` is the target."""
        products = [
            Product(self._slot(sources[covariate.coefficient]), number)
            for number, covariate in enumerate(self.covariates)
            if covariate.term.on == target
        ]
        return Predictor(self._slot(intercept), tuple(products))

    def _law(self, family: FamilySpec, sources: Sources) -> Law:
        parameters = []
        for entry in family.inputs:
            if isinstance(entry, str):
                parameters.append(self._predictor(sources[entry], None if entry in TARGETS else entry, sources))
            else:
                parameters.append(Predictor(self._slot(entry)))
        traits = family.traits
        if any(parameter.products for parameter in parameters):  # the other traits speak of scalar parameters
            traits = FamilyTraits(proper=traits.proper, positive=traits.positive)
        return Law(
            kernel=family.kernel,
            traits=traits,
            tape=family.formula.tape if family.formula else None,
            parameters=tuple(parameters),
            clock=self._predictor(0.0, "time", sources),
            hazard=self._predictor(0.0, "hazard", sources),
        )

    def _is_concave(self, law: Law) -> bool:
        """A free multiplier of H0(z) ends concavity, and so does a factor on the hazard unless z can take it up."""
        return (
            law.traits.log_concave
            and not self.is_free(law.parameters[Role.LOG_MULTIPLIER].intercept)
            and (law.traits.proportional or not law.hazard.products)
        )

    def _traits(self) -> ModelTraits:
        structures = [node.traits for node in self.root.walk()]
        hazards_add = all(traits.hazards_add for traits in structures)
        location_scale_series = hazards_add and all(law.traits.location_scale for law in self.laws)
        return ModelTraits(
            proper=all(traits.proper for traits in structures) and all(law.traits.proper for law in self.laws),
            positive=all(law.traits.positive for law in self.laws),
            hazards_add=hazards_add,
            location_scale_series=location_scale_series,
            concave=location_scale_series and all(map(self._is_concave, self.laws)),
        )


@per_model
def graph_of(model: Model) -> Graph:
    return Graph(model)
