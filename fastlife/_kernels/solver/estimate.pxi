# What a search reports, in the model's own coordinates.
#
# Needs: model/problem, solver/factors, solver/newton, solver/centring.
# Offers: Estimate, estimate_in, write_estimate, write_nothing, constants.

cdef enum:
    # The rows of an estimate's table, each with one number per coordinate.
    POINT_ROW, ESTIMATE_ROW, ERROR_ROW, FIRST_ROOT_ROW


cdef struct Estimate:
    int outcome         # see Outcome in _base/codes.py
    int rank            # of the information
    int iterations
    double height
    double* point       # where the climb ended
    double* estimate    # the point, but infinite where a coordinate runs away, and NaN where it is undetermined
    double* error       # standard errors
    double* roots       # `rank` rows whose outer products add up to the covariance, then the flat directions


cdef inline Estimate estimate_in(double* table, int n) noexcept nogil:
    """One that has found nothing yet, and writes to the rows of `table`."""
    return Estimate(outcome=OUTCOME_FAILED, rank=0, iterations=0, height=-INFINITY, point=table + POINT_ROW * n,
                    estimate=table + ESTIMATE_ROW * n, error=table + ERROR_ROW * n, roots=table + FIRST_ROOT_ROW * n)


cdef void write_estimate(const Problem* p, Solver* s, Estimate* out) noexcept nogil:
    """From the solver's point and factors. The covariance is L'^-1 D^-1 L^-1, so root i solves L' r = e_i / sqrt(D_i).

    A flat direction solves the same for a step of one unit in its pivot's coordinate.
    """
    cdef const Factors* f = &s.factors
    cdef double* root
    cdef int i, a
    for a in range(s.n):
        out.error[a] = 0.0
    for i in range(s.n):
        root = out.roots + i * s.n
        for a in range(s.n):
            s.step[a] = 0.0
        s.step[i] = 1.0 / sqrt(f.pivot[i]) if i < f.rank else s.unit[f.order[i]]
        solve_upper(f, s.step)
        for a in range(s.n):
            root[f.order[a]] = s.step[a]
        uncentre_direction(p, s.x, root)
        if i < f.rank:
            for a in range(s.n):
                out.error[a] += root[a] * root[a]
    copy_doubles(out.point, s.x, s.n)
    shift_centre(p, out.point, 1.0)
    for a in range(s.n):
        out.estimate[a] = out.point[a]
        out.error[a] = sqrt(out.error[a])
    out.rank = f.rank
    out.height = s.jet[0]
    out.iterations = s.iterations


cdef void write_nothing(int n, int outcome, Estimate* out) noexcept nogil:
    cdef int a
    for a in range(n):
        out.point[a] = out.estimate[a] = out.error[a] = NAN
    for a in range(n * n):
        out.roots[a] = NAN
    out.outcome = outcome
    out.rank = out.iterations = 0
    out.height = NAN
