"""Lays a model's graph out as the flat tables of the kernels' model/graph.pxi."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._base.codes import Column, Covariate, Link
from .._kernels import engine
from .._values.model import Model, per_model
from .._values.parameters import Parameter
from .centring import absorbers
from .circuit import Chances, Circuit, Form
from .graph import Graph, Law, Predictor, Product, graph_of


class LinkRow(NamedTuple):
    """See codes.Link."""

    kind: Link
    offset: float = 0.0
    span: float = 1.0
    sign: float = 1.0


def link_of(parameter: Parameter) -> LinkRow:
    low, high = parameter.low, parameter.high
    if high == math.inf:
        return LinkRow(Link.IDENTITY) if low == -math.inf else LinkRow(Link.EXPONENTIAL, low, sign=parameter.sign)
    if low == -math.inf:
        return LinkRow(Link.EXPONENTIAL, high, span=-1.0, sign=-1.0)
    return LinkRow(Link.LOGIT, low, span=high - low)


def jet_size(variables: int) -> int:
    """Also where a jet keeps the first derivative by the variable of that number; see the kernels' basics/jets.pxi."""
    return 1 + variables * (variables + 3) // 2


class PredictorTable(NamedTuple):
    intercept: int
    products: tuple[Product, ...]
    free: list[Product]  # the law's variables that it reads; with Covariate.NONE for an intercept

    @classmethod
    def of(cls, graph: Graph, predictor: Predictor) -> PredictorTable:
        coordinates = (Product(predictor.intercept, Covariate.NONE), *predictor.products)
        return cls(*predictor, free=[each for each in coordinates if graph.is_free(each.slot)])


class LawTable:
    """A law with its place in the circuit. Its variables are the free coordinates of its predictors, in their order."""

    def __init__(self, graph: Graph, law: Law, circuit: Circuit) -> None:
        self.kernel = law.kernel
        self.traits = law.traits
        self.tape = law.tape
        self.parameters = [PredictorTable.of(graph, predictor) for predictor in law.parameters]
        self.clock = PredictorTable.of(graph, law.clock)
        self.hazard = PredictorTable.of(graph, law.hazard)
        self.slots = slots = [free.slot for each in (*self.parameters, self.clock, self.hazard) for free in each.free]
        self.cumulative_at = circuit.reserve(jet_size(len(slots)))
        self.hazard_at = circuit.reserve(jet_size(len(slots)))
        self.survival_at = circuit.reserve(Column.LEAF_GRADIENT + len(slots))
        self.failure_at = circuit.reserve(Column.LEAF_GRADIENT + len(slots) + 2)
        self.works = self._leaf(circuit, self.survival_at, slots)
        self.failed = self._leaf(circuit, self.failure_at, slots)
        self.hazard_gradient = {slot: self.hazard_at + jet_size(a) for a, slot in enumerate(slots)}
        self.failure_needs = 0  # the outputs that use log F; known once the circuit is whole

    @staticmethod
    def _leaf(circuit: Circuit, column: int, slots: list[int]) -> Form:
        return circuit.leaf(column, {slot: column + Column.LEAF_GRADIENT + a for a, slot in enumerate(slots)})

    def chances(self, circuit: Circuit, suspect_at: int) -> Chances:
        """Those of one component, whose log hazard is in that column wherever it is a candidate."""
        return Chances(self.works, self.failed, self.works + circuit.leaf(suspect_at, self.hazard_gradient))


class ModelTables:
    """What engine.CompiledModel reads. The kernels' struct Model says what each attribute means."""

    def __init__(self, graph: Graph) -> None:
        slots = range(len(graph.free))
        self.traits = graph.traits
        self.n_covariates = len(graph.covariates)
        self.hazard_covariates = graph.feeding_hazard()
        self.fixed = graph.theta[len(slots) :]
        self.links = [link_of(parameter) for parameter in graph.free]
        self.limit = [parameter.limit for parameter in graph.free]
        covariate_of = {product.slot: product.covariate for law in graph.laws for product in law.products}
        self.covariate_of = [covariate_of.get(slot, Covariate.NONE) for slot in slots]
        common = set.intersection(*(set(law.hazard.products) for law in graph.laws))
        self.tells_causes = [all(product.slot != slot for product in common) for slot in slots]
        self.absorbers = absorbers(graph)
        self.law_of = [graph.laws.index(law) for law in graph.component_laws]
        self.sampling = [node.sampling() for node in graph.root.walk()]
        self._build_circuit(graph)

    def _build_circuit(self, graph: Graph) -> None:
        circuit = Circuit()
        self.laws = [LawTable(graph, law, circuit) for law in graph.laws]
        self.suspect_at = [circuit.reserve(1 + Column.ADJOINT) for _ in self.law_of]
        components = [self.laws[k].chances(circuit, at) for k, at in zip(self.law_of, self.suspect_at, strict=True)]
        outputs = graph.root.circuit(circuit, components)
        needs = circuit.needs(outputs)
        for law in self.laws:
            (leaf,) = law.failed
            law.failure_needs = needs[leaf]
        self.program = circuit.program(outputs, needs, len(graph.free))
        self.registers_at = circuit.reserve(max(law.tape.registers if law.tape else 0 for law in graph.laws))
        self.n_columns = circuit.n_columns


@per_model
def compiled(model: Model) -> engine.CompiledModel:
    return engine.CompiledModel(ModelTables(graph_of(model)))
