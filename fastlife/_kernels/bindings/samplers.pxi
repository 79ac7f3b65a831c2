# Pieces of the kernels on their own: the rejection samplers, and the vector functions.
#
# Needs: posterior/rejection, bindings/arrays.
# Offers: sample_log_concave, sample_log_gamma, elementary.

cdef double call_density(void* context, double x, double* slope) noexcept with gil:
    cdef Callback callback = <Callback>context
    cdef double value
    if callback.error is None:
        try:
            value, slope[0] = callback.function(x)
            return value
        except BaseException as error:
            callback.error = error
    return INFINITY


def sample_log_concave(function, double low, double high, double start, probes, Py_ssize_t count, bit_generator):
    """`function` gives the log density and its slope. It is tried at `probes` too. Returns a status and the draws."""
    cdef Callback callback = Callback()
    cdef bitgen_t* generator = generator_of(bit_generator)
    cdef Envelope e
    cdef double value
    cdef Py_ssize_t k
    callback.function = function
    set_envelope(&e, <LogDensity>call_density, <void*>callback, low, high)
    # About 1, but within a narrow support, and above the rounding of a large start.
    cdef double step = max(1e-6 * fabs(start), min(1.0, 0.1 * (high - low)))
    cdef int status = open_envelope(&e, start, step)
    for x in probes:
        if status == DRAW_DONE and e.low < x < e.high:
            status = add_tangent(&e, x, &value)
    draws = empty(count)
    cdef double* out = doubles(draws)
    if status == DRAW_DONE:
        weigh_pieces(&e)
    with bit_generator.lock:
        for k in range(count):
            if status == DRAW_DONE:
                status = draw_from_envelope(&e, generator, out + k)
    callback.raise_error()
    return status, draws


def sample_log_gamma(double shape, double rate, double low, double high, bit_generator):
    """The conjugate update's draw, for tests of its tails."""
    cdef double x
    return x if draw_log_gamma(shape, rate, low, high, generator_of(bit_generator), &x) == DRAW_DONE else NAN


def elementary(str name, values):
    """One of the vector functions on an array, for tests of their accuracy."""
    cdef Py_ssize_t chunk, first, count = len(values)
    cdef vec x[BLOCK]
    cdef int i, n
    out = empty(count)
    for chunk in range(blocks_for(count)):
        first = chunk * BLOCK_ROWS
        n = load_padded(doubles(values) + first, count - first, x)
        for i in range(n):
            if name == "exp":
                x[i] = vexp(x[i])
            elif name == "expm1":
                x[i] = vexpm1(x[i])
            elif name == "log":
                x[i] = vlog(x[i])
            elif name == "log1p":
                x[i] = vlog1p(x[i])
            elif name == "mills_ratio":
                x[i] = mills_ratio(x[i])
            else:
                raise ValueError(f"there is no vector function {name!r}")
        store_block(doubles(out) + first, x, count - first)
    return out
