# The kernels: one translation unit, so that the stages inline into each other, compiled once per instruction set.
#
# A file uses only those above it. Its head lists the files that it needs, beyond basics/, and the names that it offers.

include "codes.pxi"     # written by setup.py from _base/codes.py

include "basics/lanes.pxi"
include "basics/arena.pxi"
include "basics/jets.pxi"
include "basics/links.pxi"
include "basics/roots.pxi"
include "basics/random.pxi"

include "model/graph.pxi"
include "data/profiles.pxi"
include "data/table.pxi"
include "data/sample.pxi"
include "data/pack.pxi"
include "model/problem.pxi"
include "model/probe.pxi"

include "predictors/covariates.pxi"
include "predictors/predictor.pxi"

include "clock/tables.pxi"
include "clock/steps.pxi"
include "clock/ramps.pxi"

include "families/family.pxi"
include "families/standard.pxi"
include "families/location_scale.pxi"
include "families/power_linear.pxi"
include "families/topp_leone.pxi"
include "families/gamma.pxi"
include "families/tape.pxi"
include "families/dispatch.pxi"

include "laws/chain.pxi"
include "laws/hazard.pxi"
include "laws/moving.pxi"
include "laws/inverse.pxi"

include "structure/circuit.pxi"
include "structure/adjoints.pxi"
include "structure/lifetimes.pxi"

include "likelihood/terms.pxi"
include "likelihood/series.pxi"
include "likelihood/quadrature.pxi"
include "likelihood/likelihood.pxi"
include "answers/curves.pxi"

include "solver/tolerances.pxi"
include "solver/objective.pxi"
include "solver/factors.pxi"
include "solver/newton.pxi"
include "solver/centring.pxi"
include "solver/starts.pxi"
include "solver/estimate.pxi"
include "solver/diagnosis.pxi"
include "solver/fitting.pxi"
include "solver/profile.pxi"

include "simulation/plan.pxi"
include "simulation/roster.pxi"
include "simulation/simulator.pxi"
include "simulation/spacings.pxi"
include "simulation/schemes.pxi"

include "posterior/priors.pxi"
include "posterior/rejection.pxi"
include "posterior/gibbs.pxi"
include "posterior/nuts.pxi"

include "bindings/arrays.pxi"
include "bindings/model.pxi"
include "bindings/table.pxi"
include "bindings/plan.pxi"
include "bindings/fitter.pxi"
include "bindings/surface.pxi"
include "bindings/tester.pxi"
include "bindings/curves.pxi"
include "bindings/chain.pxi"
include "bindings/samplers.pxi"
include "bindings/embedding.pxi"
