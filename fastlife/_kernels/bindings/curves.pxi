# A model under one stress history.
#
# Needs: model/probe, laws/moving, likelihood/clearance, answers/curves, answers/history, bindings/arrays,
#   bindings/model, bindings/table.
# Offers: Curves.

cdef class Curves(Workspace):
    """The stress is that of the table's first row or profile. `points` are coordinate vectors, one per row."""
    cdef CompiledModel compiled
    cdef CompiledTable rows
    cdef History history

    def __init__(self, CompiledModel model not None, CompiledTable rows not None):
        self.compiled = model
        self.rows = rows
        self.allocate()

    cdef void lay_out(self, Arena* arena) noexcept nogil:
        carve_history(&self.history, arena, &self.compiled.model, &self.rows.table)

    def at(self, points, times, uint64_t causes, bint gradients):
        """[point, output, (value, then gradient if asked), time]"""
        cdef int n = self.compiled.model.n_free, depth = 1 + (n if gradients else 0)
        cdef Py_ssize_t k, count = len(times), repeats = len(points)
        points, times = plain(points), plain(times)
        cdef const double* x = doubles(points)
        cdef const double* at = doubles(times)
        result = empty(repeats, N_OUTPUTS * depth, count)
        cdef double* out = doubles(result)
        with nogil:
            set_probe_causes(&self.history.problem, causes)
            for k in range(repeats):
                move_to(&self.history.problem, x + k * n, 1 if gradients else 0)
                curves_at(&self.history.problem, at, count, gradients, out + k * N_OUTPUTS * depth * count)
        return result.reshape(repeats, N_OUTPUTS, depth, count)

    def ceilings(self, points):
        """[point]: what the log cumulative hazard rises to."""
        cdef Py_ssize_t k, repeats = len(points)
        points = plain(points)
        cdef const double* x = doubles(points)
        result = empty(repeats)
        cdef double* out = doubles(result)
        with nogil:
            for k in range(repeats):
                move_to(&self.history.problem, x + k * self.compiled.model.n_free, 0)
                out[k] = log_cumulative_at_end(&self.history.problem)
        return result

    def least_onset_power(self, point):
        point = plain(point)
        return least_onset_power(&self.history.problem, coordinates_of(&self.compiled.model, point))

    def log_quantiles(self, points, log_cumulative):
        """[point, target]: the log time at which the log cumulative hazard reaches the target."""
        cdef Py_ssize_t k, count = len(log_cumulative), repeats = len(points)
        points, log_cumulative = plain(points), plain(log_cumulative)
        cdef const double* x = doubles(points)
        cdef const double* targets = doubles(log_cumulative)
        result = empty(repeats, count)
        cdef double* out = doubles(result)
        with nogil:
            for k in range(repeats):
                move_to(&self.history.problem, x + k * self.compiled.model.n_free, 0)
                log_quantiles(&self.history.problem, targets, count, out + k * count)
        return result
