# The log-location-scale families: H = multiplier H0(z), where z = shape (v - location) and H0 is a standard one.
# So log h = log multiplier + log shape - v + log h0(z).
#
# Needs: families/family, families/standard.
# Offers: put_function_of_z, put_location_scale, location_scale_jets, invert_location_scale.

cdef inline void put_function_of_z(vec* jet, const Curve* f, vec z, vec shape, vec offset, int order) noexcept nogil:
    """The jet of f(z) + offset in (v, location, log shape, log multiplier), where the last is part of the offset."""
    jet[0] = f.value + offset
    if order == 0:
        return
    cdef vec twice = shape * shape * f.second
    cdef vec mixed = f.first + z * f.second
    cdef int k
    jet[first_at(0) * BLOCK] = shape * f.first
    jet[first_at(1) * BLOCK] = -shape * f.first
    jet[first_at(2) * BLOCK] = z * f.first
    jet[first_at(3) * BLOCK] = splat(1.0)
    jet[second_at(0, 0) * BLOCK] = twice
    jet[second_at(1, 0) * BLOCK] = -twice
    jet[second_at(1, 1) * BLOCK] = twice
    jet[second_at(2, 0) * BLOCK] = shape * mixed
    jet[second_at(2, 1) * BLOCK] = -shape * mixed
    jet[second_at(2, 2) * BLOCK] = z * mixed
    for k in range(4):
        jet[second_at(3, k) * BLOCK] = splat(0.0)


cdef inline void put_location_scale(const Family* family, int i, vec v, vec location, vec log_shape, vec shape,
                                    vec log_multiplier, int order) noexcept nogil:
    """The jets at vector i, where each lane may have parameters of its own."""
    cdef vec* hazard = family.hazard + i
    cdef Curve log_cumulative, log_hazard
    cdef vec z = shape * (v - location)
    standard_in_logs(family.kernel, z, &log_cumulative, &log_hazard)
    log_hazard.value -= v
    put_function_of_z(family.cumulative + i, &log_cumulative, z, shape, log_multiplier, order)
    put_function_of_z(hazard, &log_hazard, z, shape, log_multiplier + log_shape, order)
    if order > 0:
        hazard[first_at(0) * BLOCK] -= 1.0
        hazard[first_at(2) * BLOCK] += 1.0


cdef void location_scale_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef vec location = splat(family.coordinate[ROLE_LOCATION])
    cdef vec log_shape = splat(family.coordinate[ROLE_LOG_SHAPE]), shape = splat(family.exponential[ROLE_LOG_SHAPE])
    cdef vec log_multiplier = splat(family.coordinate[ROLE_LOG_MULTIPLIER])
    cdef int i
    for i in range(n):
        put_location_scale(family, i, v[i], location, log_shape, shape, log_multiplier, order)


cdef inline void invert_location_scale(const Family* family, vec* x, int n) noexcept nogil:
    cdef double location = family.coordinate[ROLE_LOCATION]
    cdef double spread = 1.0 / family.exponential[ROLE_LOG_SHAPE]
    cdef double inverse_multiplier = 1.0 / family.exponential[ROLE_LOG_MULTIPLIER]
    cdef int i
    for i in range(n):
        x[i] *= inverse_multiplier
    invert_standard(family.kernel, x, n)
    for i in range(n):
        x[i] = location + spread * x[i]
