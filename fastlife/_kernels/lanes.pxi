# Vector primitives, and columns: arrays of BLOCK vectors that hold one quantity for a block of rows.

from libc.math cimport INFINITY, NAN, copysign, exp, expm1, fabs, floor, isfinite, isnan, log, log1p, sqrt
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

cdef extern from "basics/elementary.h" nogil:
    """
    #define BLOCK (64 / LANES)
    #define LN2 0.6931471805599453
    #define LOG_ROOT_TWO_PI 0.9189385332046728
    """
    enum:
        LANES
        BLOCK
    const double LN2, LOG_ROOT_TWO_PI
    ctypedef double vec
    ctypedef int lanemask
    vec splat(vec x)
    vec load(const double* source)
    vec load_flags(const uint8_t* source)
    void store(double* target, vec x)
    vec gather(const double* table, const int64_t* at)
    double first_lane(vec x)
    double lane_sum(vec x)
    lanemask less(vec a, vec b)
    lanemask equal(vec a, vec b)
    lanemask has_bit(const uint64_t* sets, int bit)
    lanemask both(lanemask a, lanemask b)
    lanemask either(lanemask a, lanemask b)
    lanemask negated(lanemask a)
    bint any_lane(lanemask m)
    vec choose(lanemask m, vec yes, vec no)
    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec unit_interval(vec bits)
    vec vabs(vec x)
    vec vsqrt(vec x)
    vec vexp(vec x)
    vec vexpm1(vec x)
    vec vlog(vec x)
    vec vlog1p(vec x)
    vec exp_and_rest(vec y, vec* rest)
    vec log_rounded(vec w, vec x)
    vec mills_ratio(vec z)

cdef enum:
    BLOCK_ROWS = 64


cdef inline Py_ssize_t vectors_for(Py_ssize_t rows) noexcept nogil:
    return (rows + LANES - 1) // LANES


cdef inline Py_ssize_t blocks_for(Py_ssize_t rows) noexcept nogil:
    return (rows + BLOCK_ROWS - 1) // BLOCK_ROWS


cdef inline vec reciprocal(vec x) noexcept nogil:
    """Cython cannot divide a scalar and a vector by one another."""
    return splat(1.0) / x


cdef inline vec log_add(vec a, vec b, vec* share_a, vec* share_b) noexcept nogil:
    """log(e^a + e^b), and each term's share of the sum."""
    cdef vec small = vexp(choose(equal(a, b), 0.0, -vabs(a - b)))
    cdef vec large = reciprocal(1.0 + small)
    cdef lanemask b_leads = less(a, b)
    share_a[0] = choose(b_leads, small * large, large)
    share_b[0] = choose(b_leads, large, small * large)
    return choose(b_leads, b, a) + vlog1p(small)


cdef inline vec log_subtract(vec a, vec b) noexcept nogil:
    """log(e^a - e^b) for a >= b."""
    cdef vec rest
    cdef vec small = exp_and_rest(vmax(0.0, a - b), &rest)
    return a + log_rounded(rest, -small)


cdef inline vec weighted(vec weight, vec x) noexcept nogil:
    """weight * x, where a weight of zero also cancels an infinite x."""
    return choose(equal(weight, 0.0), 0.0, weight * x)


cdef inline vec dot(const vec* a, const vec* b, int n) noexcept nogil:
    cdef vec total = a[0] * b[0]
    cdef int i
    for i in range(1, n):
        total += a[i] * b[i]
    return total


cdef inline vec dot3(const vec* a, const vec* b, const vec* c, int n) noexcept nogil:
    cdef vec total = a[0] * b[0] * c[0]
    cdef int i
    for i in range(1, n):
        total += a[i] * b[i] * c[i]
    return total


cdef inline void fill(vec* column, double value, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        column[i] = splat(value)


cdef inline void copy_column(vec* target, const vec* source, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        target[i] = source[i]


# A jet is a value with its first and second derivatives, packed so that its layout does not depend on the number
# of variables: the value, then for each variable a its first derivative and the second derivatives (a, 0..a).

cdef inline int first_at(int a) noexcept nogil:
    return 1 + ((a * (a + 3)) >> 1)


cdef inline int second_at(int a, int b) noexcept nogil:
    return first_at(a) + 1 + b if a >= b else first_at(b) + 1 + a


cdef inline int jet_size(int variables) noexcept nogil:
    return first_at(variables)


cdef extern from * nogil:
    """
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define FENCE 1024
    #else
    #define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
    #define FENCE 0
    #endif
    """
    const size_t FENCE
    void ASAN_POISON_MEMORY_REGION(void* start, size_t size)


cdef struct Arena:
    # Caller-owned memory. With a null base, carving only measures how much is needed.
    char* base
    size_t used
    size_t fence    # bytes after each piece that AddressSanitizer guards, as it cannot see the pieces otherwise


cdef inline void* carve(Arena* arena, size_t count, size_t size) noexcept nogil:
    cdef size_t start = arena.used
    arena.used += ((count * size + 63) & ~<size_t>63) + arena.fence
    if arena.fence and arena.base != NULL:
        ASAN_POISON_MEMORY_REGION(arena.base + start + count * size, arena.used - start - count * size)
    # Later sizes may depend on which pieces exist, so even while measuring no piece is null.
    return <void*>(arena.base + start) if arena.base != NULL else <void*>64


cdef inline double* carve_doubles(Arena* arena, size_t count) noexcept nogil:
    return <double*>carve(arena, count, sizeof(double))


cdef inline vec* carve_columns(Arena* arena, size_t count) noexcept nogil:
    return <vec*>carve(arena, count * BLOCK, sizeof(vec))
