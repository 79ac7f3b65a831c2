# fastlife.h for Cython. Put fastlife.get_include() on both the Cython and the C include path.

from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "fastlife.h" nogil:
    enum:
        FASTLIFE_API_VERSION
        FASTLIFE_OK
        FASTLIFE_BOUNDARY
        FASTLIFE_UNIDENTIFIED
        FASTLIFE_FAILED
        FASTLIFE_NO_FAILURES
        FASTLIFE_BAD_PARAMETERS
        FASTLIFE_BAD_ROWS
        FASTLIFE_BAD_WORKSPACE

    ctypedef struct fastlife_row:
        double time, upper, entry, count, removed
        uint64_t causes
        int32_t event, group

    ctypedef struct fastlife_bitgen:
        void* state
        uint64_t (*next_uint64)(void* state) noexcept nogil
        double (*next_double)(void* state) noexcept nogil

    ctypedef struct fastlife_engine:
        int64_t version, n_parameters, max_rows, workspace_bytes
        void (*prepare)(const fastlife_engine* engine, void* workspace) noexcept nogil
        int64_t (*simulate)(const fastlife_engine* engine, void* workspace, const double* parameters,
                            fastlife_bitgen* generator, fastlife_row* rows) noexcept nogil
        int (*evaluate)(const fastlife_engine* engine, void* workspace, const fastlife_row* rows, int64_t n_rows,
                        const double* parameters, double* loglik, double* gradient, double* hessian) noexcept nogil
        int (*fit)(const fastlife_engine* engine, void* workspace, const fastlife_row* rows, int64_t n_rows,
                   const double* start, double* loglik, double* estimates, double* standard_errors) noexcept nogil
        int (*evaluate_truncated)(const fastlife_engine* engine, void* workspace, const fastlife_row* rows,
                                  const double* before, int64_t n_rows, const double* parameters, double* loglik,
                                  double* gradient, double* hessian) noexcept nogil
        int (*fit_truncated)(const fastlife_engine* engine, void* workspace, const fastlife_row* rows,
                             const double* before, int64_t n_rows, const double* start, double* loglik,
                             double* estimates, double* standard_errors) noexcept nogil
