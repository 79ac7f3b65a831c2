# What the solver climbs. A new estimator is a function that writes its jet; a prior or a spring wraps another one.
#
# Needs: model/problem, likelihood/likelihood, solver/tolerances.
# Offers: Objective, height_at, wrapping, likelihood_of.

ctypedef void (*JetAt)(void* context, const double* x, double* jet) noexcept nogil


cdef struct Objective:
    JetAt jet_at                # the value, gradient and Hessian at coordinates x
    void* context
    const double* limit         # per coordinate: beyond so many units it has run away
    double terms                # about how many are summed, which sets its rounding
    const int64_t* work         # a count that costly evaluations advance
    int64_t work_per_climb      # what one climb may spend of it


cdef inline double height_at(const Objective* objective, const double* x, double* jet) noexcept nogil:
    objective.jet_at(objective.context, x, jet)
    return jet[0]


cdef inline Objective wrapping(const Objective* base, JetAt jet_at, void* context) noexcept nogil:
    """An objective that adds something cheap to another, and so keeps its limits."""
    cdef Objective objective = base[0]
    objective.jet_at = jet_at
    objective.context = context
    return objective


cdef void likelihood_jet(void* problem, const double* x, double* jet) noexcept nogil:
    evaluate(<Problem*>problem, x, 2, jet)


cdef inline Objective likelihood_of(Problem* p) noexcept nogil:
    """For the sample that it holds now."""
    cdef Py_ssize_t integrals = p.sample.integrals.at.n + p.sample.narrow_windows.at.n
    return Objective(jet_at=likelihood_jet, context=p, limit=p.model.limit, terms=p.sample.failures,
                     work=&p.panels_measured, work_per_climb=PANELS_PER_CLIMB * integrals)
