# A family whose parameters follow covariates, and the chain rule of a dense law. Call load_covariates first.
#
# The family gives jets of a function f of the log age v and its coordinates. Each variable a may move v, and at the
# slope c_a also one coordinate, called a too. So
#     f_a = f_v v_a + f_a c_a,
#     f_ab = (f_vv v_a + f_va c_a) v_b + (f_vb v_a + f_ab c_a) c_b + f_v v_ab + f_a c_ab.
#
# Needs: model/graph, model/problem, families/family, families/location_scale, formulas/formula, families/dispatch,
#   predictors/predictor.
# Offers: predict_parameters, family_jets_by_row, chain_densely.

cdef inline void predict_parameters(Family* family, const Problem* p, const Law* law, int row) noexcept nogil:
    """Moves the family to its parameters at one row."""
    cdef int k
    for k in range(law.n_parameters):
        if law.parameters[k].n_products:
            family.coordinate[k] = predict_row(p, &law.parameters[k], row)
            family.exponential[k] = exp(family.coordinate[k])


cdef inline void predict_coordinates(const Problem* p, const Law* law, vec* columns, int n) noexcept nogil:
    """A column for each of the family's coordinates."""
    cdef const Predictor* predictor
    cdef vec* column
    cdef int i, k
    for k in range(law.n_parameters):
        predictor = &law.parameters[k]
        column = columns + k * BLOCK
        fill(column, 0.0, n)
        add_products(p, predictor, column, n)
        for i in range(n):
            column[i] = intercept_of(p, predictor) + predictor.sign * column[i]


cdef inline bint are_alike(const double* coordinates, int count, int row, int other) noexcept nogil:
    cdef int k
    for k in range(count):
        if coordinates[k * BLOCK_ROWS + row] != coordinates[k * BLOCK_ROWS + other]:
            return False
    return True


cdef inline void unpack_rows(vec* column, const vec* packed, const int* rows, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        (<double*>column)[rows[k]] = (<const double*>packed)[k]


cdef void family_jets_by_group(const Problem* p, const Law* law, const Family* whole, const double* coordinates,
                               const double* log_age, int rows, int order) noexcept nogil:
    """For a kernel that takes scalars: the rows that agree in their parameters are packed into one call."""
    cdef Family family = whole[0]
    cdef vec packed[BLOCK]
    cdef int members[BLOCK_ROWS]
    cdef uint64_t done = 0
    cdef int first, row, k, count, size = jet_size(1 + law.n_parameters)
    family.cumulative = p.inner_of_row
    family.hazard = p.inner_of_row + size * BLOCK
    for first in range(rows):
        if done >> first & 1:
            continue
        members[0], count = first, 1
        for row in range(first + 1, rows):
            if are_alike(coordinates, law.n_parameters, row, first):
                done |= <uint64_t>1 << row
                members[count] = row
                count += 1
        for row in range(vectors_for(count) * LANES):
            (<double*>packed)[row] = log_age[members[min(row, count - 1)]]
        predict_parameters(&family, p, law, first)
        family_jets(&family, packed, <int>vectors_for(count), order)
        for k in range(entries_for(1 + law.n_parameters, order)):
            unpack_rows(whole.cumulative + k * BLOCK, family.cumulative + k * BLOCK, members, count)
            unpack_rows(whole.hazard + k * BLOCK, family.hazard + k * BLOCK, members, count)


cdef void family_jets_by_row(const Problem* p, const Law* law, const Family* family, const vec* log_age, int n,
                             int order) noexcept nogil:
    """As family_jets, but each row has the parameters that its covariates give."""
    cdef vec coordinates[LIMIT_FAMILY_PARAMETERS * BLOCK]
    cdef vec log_shape
    cdef Family by_row
    cdef int i
    if not law.parameters_vary:
        family_jets(family, log_age, n, order)
        return
    predict_coordinates(p, law, coordinates, n)
    if takes_parameters_by_row(law.formula) and law.n_thresholds == 0:
        by_row = family[0]
        by_row.by_row = coordinates
        family_jets(&by_row, log_age, n, order)
        return
    if law.n_thresholds or not is_standard(law.kernel):
        family_jets_by_group(p, law, family, <const double*>coordinates, <const double*>log_age, n * LANES, order)
        return
    for i in range(n):
        log_shape = coordinates[ROLE_LOG_SHAPE * BLOCK + i]
        put_location_scale(family, i, log_age[i], coordinates[ROLE_LOCATION * BLOCK + i], log_shape, vexp(log_shape),
                           coordinates[ROLE_LOG_MULTIPLIER * BLOCK + i], order)


cdef inline double sign_of(const Law* law, const Variable* variable) noexcept nogil:
    """Of c_a against its covariate; 0 for a variable that moves none of the family's coordinates."""
    if variable.input < FIRST_PARAMETER_INPUT:
        return 0.0
    return 1.0 if is_intercept(variable) else law.parameters[variable.input - FIRST_PARAMETER_INPUT].sign


cdef inline void add_coordinate_curvature(const Problem* p, const Law* law, const vec* inner, vec* jet,
                                          int n) noexcept nogil:
    cdef const Predictor* predictor
    cdef const Bend* bend
    cdef const vec* slope
    cdef vec* out
    cdef int i, j, k
    for k in range(law.n_parameters):
        predictor = &law.parameters[k]
        slope = inner + first_at(FIRST_PARAMETER_INPUT + k) * BLOCK
        for j in range(predictor.n_bends):
            bend = &predictor.bends[j]
            out = jet + bend.entry * BLOCK
            for i in range(n):
                out[i] += predictor.sign * slope[i] * p.covariates[bend.covariate * BLOCK + i]


cdef void chain_densely(const Problem* p, const Law* law, const vec* inner, const vec* age, vec* jet, int n,
                        int order) noexcept nogil:
    """The derivatives by the law's variables of a function of the family's inputs, given the jet of the log age."""
    cdef vec slope[BLOCK]       # c_a
    cdef vec by_age[BLOCK]      # the derivative of f_v by a
    cdef const vec* age_slope
    cdef const vec* covariate
    cdef const vec* mixed
    cdef const vec* twice
    cdef vec* out
    cdef double sign
    cdef int a, b, i, own, other
    for a in range(law.n_variables):
        own = max(law.variables[a].input, <int>INPUT_CLOCK)
        sign = sign_of(law, &law.variables[a])
        covariate = covariate_of(p, &law.variables[a])
        age_slope = age + first_at(a) * BLOCK
        for i in range(n):
            slope[i] = sign * covariate[i]
            jet[first_at(a) * BLOCK + i] = (inner[first_at(INPUT_CLOCK) * BLOCK + i] * age_slope[i]
                                            + inner[first_at(own) * BLOCK + i] * slope[i])
        if order < 2:
            continue
        for i in range(n):
            by_age[i] = (inner[second_at(INPUT_CLOCK, INPUT_CLOCK) * BLOCK + i] * age_slope[i]
                         + inner[second_at(own, INPUT_CLOCK) * BLOCK + i] * slope[i])
        for b in range(a + 1):
            out = jet + second_at(a, b) * BLOCK
            for i in range(n):
                out[i] = (by_age[i] * age[first_at(b) * BLOCK + i]
                          + inner[first_at(INPUT_CLOCK) * BLOCK + i] * age[second_at(a, b) * BLOCK + i])
            other = law.variables[b].input
            if other < FIRST_PARAMETER_INPUT:
                continue
            sign = sign_of(law, &law.variables[b])
            covariate = covariate_of(p, &law.variables[b])
            mixed = inner + second_at(other, INPUT_CLOCK) * BLOCK
            twice = inner + second_at(other, own) * BLOCK
            for i in range(n):
                out[i] += (mixed[i] * age_slope[i] + twice[i] * slope[i]) * (sign * covariate[i])
    if order > 1:
        add_coordinate_curvature(p, law, inner, jet, n)
