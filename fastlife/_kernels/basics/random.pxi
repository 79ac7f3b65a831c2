# Random numbers, from the caller's NumPy generator or from a small one of our own.
#
# Needs: nothing.
# Offers: uniform, draw_exponentials, split_mix, split_mix_double.

# Declared here, because NumPy's own declarations would import numpy.random along with fastlife.
cdef extern from "numpy/random/distributions.h" nogil:
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil
        double (*next_double)(void* state) noexcept nogil
    ctypedef struct binomial_t:
        int has_binomial
    int64_t random_binomial(bitgen_t* generator, double chance, int64_t trials, binomial_t* setup)
    double random_standard_gamma(bitgen_t* generator, double shape)
    double random_standard_normal(bitgen_t* generator)

cdef extern from *:
    const double TWO_TO_MINUS_52 "2.220446049250313e-16"


cdef inline double uniform(bitgen_t* generator) noexcept nogil:
    """Strictly between 0 and 1."""
    return (<double><int64_t>(generator.next_uint64(generator.state) >> 12) + 0.5) * TWO_TO_MINUS_52


cdef inline void draw_exponentials(bitgen_t* generator, double* out, Py_ssize_t count) noexcept nogil:
    """`out` is aligned, and has room for whole vectors."""
    cdef Py_ssize_t k
    cdef uint64_t bits
    for k in range(count):
        bits = generator.next_uint64(generator.state)
        memcpy(out + k, &bits, sizeof(double))
    for k in range(count, vectors_for(count) * LANES):
        out[k] = 0.5
    for k in range(vectors_for(count)):
        (<vec*>out)[k] = -vlog(unit_interval((<vec*>out)[k]))


cdef uint64_t split_mix(void* state) noexcept nogil:
    """SplitMix64, whose state is one word."""
    (<uint64_t*>state)[0] += 0x9e3779b97f4a7c15ULL
    cdef uint64_t z = (<uint64_t*>state)[0]
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL
    return z ^ (z >> 31)


cdef double split_mix_double(void* state) noexcept nogil:
    return <double>(split_mix(state) >> 11) * (0.5 * TWO_TO_MINUS_52)
