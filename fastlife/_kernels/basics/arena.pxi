# Caller-owned memory, and the checks that .ci/sanitize turns on.
#
# Needs: nothing.
# Offers: Arena, aligned, is_measuring, carve, carve_doubles, carve_ints, carve_longs, carve_vectors, carve_columns,
#   constants.

cdef extern from * nogil:
    """
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define FENCE 1024
    #else
    #define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
    #define FENCE 0
    #endif

    #ifdef FASTLIFE_CHECKED
    #include <stdio.h>
    #include <stdlib.h>
    static void check_index_(long long index, long long end, const char *function) {
        if (index < 0 || index >= end) {
            fprintf(stderr, "fastlife: index %lld is not below %lld in %s\\n", index, end, function);
            abort();
        }
    }
    #define check_index(index, end) check_index_(index, end, __func__)
    #else
    #define check_index(index, end) ((void)0)
    #endif
    """
    const size_t FENCE
    void ASAN_POISON_MEMORY_REGION(void* start, size_t size)
    void check_index(Py_ssize_t index, Py_ssize_t end)     # for places within one piece, which have no fence

cdef enum:
    ALIGNMENT = 64      # a cache line, and the widest vector


cdef struct Arena:
    char* base      # null while carving only measures how much is needed
    size_t used
    size_t fence    # bytes after each piece that AddressSanitizer guards, as it cannot see the pieces otherwise


cdef inline char* aligned(void* memory) noexcept nogil:
    return <char*>memory + (-<size_t>memory) % ALIGNMENT


cdef inline bint is_measuring(const Arena* arena) noexcept nogil:
    return arena.base == NULL


cdef inline void* carve(Arena* arena, size_t count, size_t size) noexcept nogil:
    cdef size_t start = arena.used
    arena.used += ((count * size + ALIGNMENT - 1) & ~<size_t>(ALIGNMENT - 1)) + arena.fence
    if is_measuring(arena):
        return <void*>ALIGNMENT     # later sizes may depend on which pieces exist, so no piece is null
    if arena.fence:
        ASAN_POISON_MEMORY_REGION(arena.base + start + count * size, arena.used - start - count * size)
    return arena.base + start


cdef inline double* carve_doubles(Arena* arena, size_t count) noexcept nogil:
    return <double*>carve(arena, count, sizeof(double))


cdef inline int* carve_ints(Arena* arena, size_t count) noexcept nogil:
    return <int*>carve(arena, count, sizeof(int))


cdef inline int64_t* carve_longs(Arena* arena, size_t count) noexcept nogil:
    return <int64_t*>carve(arena, count, sizeof(int64_t))


cdef inline vec* carve_vectors(Arena* arena, size_t count) noexcept nogil:
    return <vec*>carve(arena, count, sizeof(vec))


cdef inline vec* carve_columns(Arena* arena, size_t count) noexcept nogil:
    return carve_vectors(arena, count * BLOCK)
