# A fast path for the trait `location_scale_series` under constant stress: log-location-scale components in series.
# Hazards add, so the work stays on the linear scale. Where that could lose digits, it declines.
#
# With B a component's multiplier of the hazard, a row at which n units leave, `failed` of them by failing, adds
#     failed (log of the sum over the candidates of shape B h0(z), less log t) - n (the sum over all of B H0(z)).
# Its gradient is that of known causes, with the failures shared out as `blame`, in proportion to the hazards. So is its
# Hessian, but for the information lost to masking.
#
# Needs: model/graph, data/sample, model/problem, families/standard, predictors/covariates, predictors/predictor.
# Offers: moves_z, is_log_shape, add_series_points.

cdef enum:
    # A component's columns in p.series.
    Z
    EXPOSURE        # n B H0(z)
    RATE            # n B h0(z)
    SLOPE           # of log h0
    CURVATURE       # of log h0
    BLAME           # in proportion to its share of the row's failures; once all hazards are known, that share itself

cdef extern from *:
    const double LARGEST_LOG_MULTIPLIER "100.0"     # beyond it, B H0 could be finite where H0 has underflowed
    const double LEAST_HAZARD "1e-200"              # below it, one of the hazards in the sum could have underflowed


cdef struct Multiplier:
    # B, which neighbouring components share if its coordinates are the same.
    const Law* law
    vec logarithm[BLOCK]
    vec value[BLOCK]


cdef inline vec* series_columns(const Problem* p, int component) noexcept nogil:
    return p.series + component * SERIES_COLUMNS * BLOCK


cdef inline bint same_multiplier(const Law* one, const Law* other) noexcept nogil:
    cdef int k
    if one.hazard.n_products != other.hazard.n_products:
        return False
    for k in range(one.hazard.n_products):
        if one.hazard.products[k].slot != other.hazard.products[k].slot:
            return False
        if one.hazard.products[k].covariate != other.hazard.products[k].covariate:
            return False
    return one.parameters[ROLE_LOG_MULTIPLIER].intercept == other.parameters[ROLE_LOG_MULTIPLIER].intercept


cdef inline bint find_multiplier(const Problem* p, const Law* law, Multiplier* b, int n) noexcept nogil:
    """Returns whether it is moderate."""
    cdef const Predictor* own = &law.parameters[ROLE_LOG_MULTIPLIER]
    cdef bint extreme = fabs(intercept_of(p, own)) > LARGEST_LOG_MULTIPLIER
    cdef int i
    if b.law != NULL and same_multiplier(b.law, law):
        return True
    b.law = law
    fill(b.logarithm, intercept_of(p, own), n)
    if law.hazard.n_products == 0:
        fill(b.value, exp_intercept_of(p, own), n)
        return not extreme
    add_products(p, &law.hazard, b.logarithm, n)
    for i in range(n):
        b.value[i] = vexp(b.logarithm[i])
        extreme |= any_lane(less(LARGEST_LOG_MULTIPLIER, vabs(b.logarithm[i])))
    return not extreme


cdef inline vec series_component(const Problem* p, const Block* block, int j, const vec* units, const Multiplier* b,
                                 vec* hazard, vec* log_hazard) noexcept nogil:
    """Fills component j's columns and returns its exposure.

    It adds the hazard, times t, to `hazard` where it is a candidate. A lone component sets `log_hazard` instead.
    """
    cdef const Law* law = law_of_component(p.model, j)
    cdef const vec* log_time = within(block, block.points.log_time)
    cdef vec* out = series_columns(p, j)
    cdef vec* z = out + Z * BLOCK
    cdef double location = intercept_of(p, &law.parameters[ROLE_LOCATION])
    cdef double log_shape = intercept_of(p, &law.parameters[ROLE_LOG_SHAPE])
    cdef double shape = exp_intercept_of(p, &law.parameters[ROLE_LOG_SHAPE])
    cdef Standard s[BLOCK]
    cdef vec exposure = splat(0.0), weight, own
    cdef bint alone = p.model.n_components == 1
    cdef int i, n = block.n
    for i in range(n):
        z[i] = log_time[i] - location
    add_products(p, &law.clock, z, n)
    for i in range(n):
        z[i] *= shape
    standard_column(law.kernel, z, s, n)
    for i in range(n):
        weight = units[i] * b.value[i]
        exposure += weight * s[i].cumulative
        out[EXPOSURE * BLOCK + i] = weight * s[i].cumulative
        out[RATE * BLOCK + i] = weight * s[i].hazard
        out[SLOPE * BLOCK + i] = s[i].slope
        out[CURVATURE * BLOCK + i] = s[i].curvature
        if alone:
            log_hazard[i] = s[i].log_hazard + b.logarithm[i] + log_shape
        else:
            own = shape * b.value[i] * s[i].hazard
            out[BLAME * BLOCK + i] = choose(has_bit(causes_at(block, i), j), own, 0.0 * own)    # a NaN must show
            hazard[i] += out[BLAME * BLOCK + i]
    return exposure


cdef inline bint moves_z(const Variable* variable) noexcept nogil:
    """The others move log B."""
    return variable.input != INPUT_HAZARD and variable.input != FIRST_PARAMETER_INPUT + ROLE_LOG_MULTIPLIER


cdef inline bint is_log_shape(const Variable* variable) noexcept nogil:
    return variable.input == FIRST_PARAMETER_INPUT + ROLE_LOG_SHAPE


cdef inline const vec* lever(const Problem* p, const Variable* variable, const vec* z, double shape,
                             double* factor) noexcept nogil:
    """The derivative by a variable of z, or else of log B, as a factor and a column."""
    factor[0] = 1.0
    if is_log_shape(variable):
        return z
    if moves_z(variable):
        factor[0] = shape if variable.input == INPUT_CLOCK else -shape
    return covariate_of(p, variable)


cdef inline void series_derivatives(const Problem* p, int j, const vec* blame, int n, int order) noexcept nogil:
    """Adds the derivatives of blame * log hazard - exposure, with the blame held fixed."""
    cdef const Law* law = law_of_component(p.model, j)
    cdef const Predictor* log_shape = &law.parameters[ROLE_LOG_SHAPE]
    cdef const vec* own = series_columns(p, j)
    cdef const vec* z = own + Z * BLOCK
    cdef vec by_z[BLOCK]
    cdef vec by_z_twice[BLOCK]
    cdef vec by_log_b[BLOCK]
    cdef vec blamed = splat(0.0), total
    cdef const Variable* one
    cdef const Variable* other
    cdef const vec* left
    cdef const vec* right
    cdef double left_factor, right_factor, shape = exp_intercept_of(p, log_shape)
    cdef int i, a, b
    for i in range(n):
        by_z[i] = blame[i] * own[SLOPE * BLOCK + i] - own[RATE * BLOCK + i]
        by_z_twice[i] = blame[i] * own[CURVATURE * BLOCK + i] - own[RATE * BLOCK + i] * own[SLOPE * BLOCK + i]
        by_log_b[i] = blame[i] - own[EXPOSURE * BLOCK + i]
        blamed += blame[i]
    for a in range(law.n_variables):
        one = &law.variables[a]
        left = lever(p, one, z, shape, &left_factor)
        total = left_factor * dot(&by_z[0] if moves_z(one) else &by_log_b[0], left, n)
        p.total[first_at(one.slot)] += total
        if is_log_shape(one):
            p.total[first_at(one.slot)] += blamed
        if order < 2:
            continue
        if moves_z(one) and variables_of(log_shape):    # each derivative of z is proportional to the shape
            p.total[second_at(one.slot, log_shape.intercept)] += total
        for b in range(a + 1):
            other = &law.variables[b]
            right = lever(p, other, z, shape, &right_factor)
            if moves_z(one) and moves_z(other):
                total = dot3(by_z_twice, left, right, n)
            else:
                total = -dot3(own + (RATE if moves_z(one) or moves_z(other) else EXPOSURE) * BLOCK, left, right, n)
            p.total[second_at(one.slot, other.slot)] += left_factor * right_factor * total


cdef inline void add_blamed_squares(const Problem* p, int j, int n) noexcept nogil:
    """With g the gradient of component j's log hazard, adds blame g g' to the Hessian and blame g to p.gradient."""
    cdef const int* tells = p.model.tells_causes
    cdef const Law* law = law_of_component(p.model, j)
    cdef const vec* own = series_columns(p, j)
    cdef vec* gradient = p.hazard_gradient
    cdef vec weight[BLOCK]
    cdef const Variable* variable
    cdef const vec* left
    cdef const vec* slope
    cdef vec* mean
    cdef double factor, direct, shape = exp_intercept_of(p, &law.parameters[ROLE_LOG_SHAPE])
    cdef int i, a, b
    for a in range(law.n_variables):
        variable = &law.variables[a]
        if not tells[variable.slot]:
            continue
        left = lever(p, variable, own + Z * BLOCK, shape, &factor)
        slope = own + SLOPE * BLOCK if moves_z(variable) else <const vec*>p.ones
        direct = is_log_shape(variable)     # the hazard has the shape as a factor
        mean = p.gradient + variable.slot * BLOCK
        for i in range(n):
            gradient[a * BLOCK + i] = factor * left[i] * slope[i] + direct
            weight[i] = own[BLAME * BLOCK + i] * gradient[a * BLOCK + i]
            mean[i] += weight[i]
        for b in range(a + 1):
            if tells[law.variables[b].slot]:
                p.total[second_at(variable.slot, law.variables[b].slot)] += dot(weight, gradient + b * BLOCK, n)


cdef inline void add_ambiguity(const Problem* p, const vec* failed, int n) noexcept nogil:
    """Adds the information lost to masking: the covariance, over the candidates, of their log hazards' gradients.

    A coordinate that multiplies every hazard alike has none.
    """
    cdef const int* tells = p.model.tells_causes
    cdef vec weight[BLOCK]
    cdef vec inverse[BLOCK]
    cdef int i, j, a, b
    for a in range(p.model.n_free):
        if tells[a]:
            fill(p.gradient + a * BLOCK, 0.0, n)
    for j in range(p.model.n_components):
        add_blamed_squares(p, j, n)
    for i in range(n):
        inverse[i] = choose(equal(failed[i], 0.0), 0.0, reciprocal(failed[i]))
    for a in range(p.model.n_free):
        if not tells[a]:
            continue
        for i in range(n):
            weight[i] = inverse[i] * p.gradient[a * BLOCK + i]
        for b in range(a + 1):
            if tells[b]:
                p.total[first_at(a) + 1 + b] -= dot(weight, p.gradient + b * BLOCK, n)


cdef bint add_series_points(const Problem* p, const Block* block, int order) noexcept nogil:
    """Adds a block of points to p.total, or adds nothing and returns false."""
    cdef const vec* failed = within(block, p.sample.points.failed)
    cdef int i, j, n = block.n, components = p.model.n_components
    cdef vec units[BLOCK]
    cdef vec hazard[BLOCK]          # of the candidates, times t
    cdef vec log_hazard[BLOCK]
    cdef vec per_hazard[BLOCK]      # failures
    cdef vec value = splat(0.0)
    cdef const vec* blame = failed
    cdef vec* share
    cdef Multiplier multiplier
    cdef bint safe = True
    multiplier.law = NULL
    for i in range(n):
        units[i] = failed[i] + within(block, p.sample.points.survived)[i]
        hazard[i] = splat(0.0)
    load_covariates(p, block)
    for j in range(components):
        safe &= find_multiplier(p, law_of_component(p.model, j), &multiplier, n)
        value -= series_component(p, block, j, units, &multiplier, hazard, log_hazard)
    if components > 1:
        for i in range(n):
            safe &= not any_lane(less(hazard[i], LEAST_HAZARD))
            log_hazard[i] = vlog(hazard[i])
            per_hazard[i] = failed[i] / hazard[i]
    for i in range(n):
        value += failed[i] * (log_hazard[i] - within(block, block.points.log_time)[i])
    if not safe or any_lane(negated(less(vabs(value), INFINITY))):
        return False
    p.total[0] += value
    if order == 0:
        return True
    for j in range(components):
        if components > 1:
            blame = share = series_columns(p, j) + BLAME * BLOCK
            for i in range(n):
                share[i] *= per_hazard[i]
        series_derivatives(p, j, blame, n, order)
    if order > 1 and p.sample.ambiguous:
        add_ambiguity(p, failed, n)
    return True
