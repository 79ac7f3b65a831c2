# Predictors: the derivative by each coordinate is its covariate. Call load_covariates first.
#
# Needs: model/graph, model/problem.
# Offers: covariate_of, intercept_of, exp_intercept_of, add_products, predict, predict_once, predict_row,
#   add_predictor_gradient.

cdef inline const vec* covariate_of(const Problem* p, const Variable* variable) noexcept nogil:
    if is_intercept(variable):
        return p.ones
    return p.covariates + variable.covariate * BLOCK


cdef inline double intercept_of(const Problem* p, const Predictor* predictor) noexcept nogil:
    return theta_at(p, predictor.intercept)


cdef inline double exp_intercept_of(const Problem* p, const Predictor* predictor) noexcept nogil:
    return exp_theta_at(p, predictor.intercept)


cdef inline void add_products(const Problem* p, const Predictor* predictor, vec* total, int n) noexcept nogil:
    cdef const vec* covariate
    cdef double coefficient
    cdef int k, i
    for k in range(predictor.n_products):
        coefficient = theta_at(p, predictor.products[k].slot)
        covariate = p.covariates + predictor.products[k].covariate * BLOCK
        for i in range(n):
            total[i] += coefficient * covariate[i]


cdef inline void predict(const Problem* p, const Predictor* predictor, vec* out, int n) noexcept nogil:
    fill(out, intercept_of(p, predictor), n)
    add_products(p, predictor, out, n)


cdef inline double predict_once(const Problem* p, const Predictor* predictor, const double* covariates,
                                Py_ssize_t stride) noexcept nogil:
    """For a law that is not dense: at one set of covariates, not yet centred, that lie so far apart."""
    cdef double total = intercept_of(p, predictor)
    cdef int k, c
    for k in range(predictor.n_products):
        c = predictor.products[k].covariate
        total += theta_at(p, predictor.products[k].slot) * (covariates[c * stride] - p.centre[c])
    return total


cdef inline double predict_row(const Problem* p, const Predictor* predictor, int row) noexcept nogil:
    cdef const double* covariates = <const double*>p.covariates + row
    cdef double total = 0.0
    cdef int k
    for k in range(predictor.n_products):
        total += theta_at(p, predictor.products[k].slot) * covariates[predictor.products[k].covariate * BLOCK_ROWS]
    return intercept_of(p, predictor) + predictor.sign * total


cdef inline void add_predictor_gradient(const Problem* p, const Law* law, const Predictor* predictor, vec* jet,
                                        int n) noexcept nogil:
    """To a jet in the law's variables; and its curvature, if it has any."""
    cdef const vec* covariate
    cdef int a, i
    for a in range(predictor.first, predictor.end):
        covariate = covariate_of(p, &law.variables[a])
        for i in range(n):
            jet[first_at(a) * BLOCK + i] += covariate[i]
    for a in range(predictor.n_bends):
        covariate = p.covariates + predictor.bends[a].covariate * BLOCK
        for i in range(n):
            jet[predictor.bends[a].entry * BLOCK + i] += covariate[i]
