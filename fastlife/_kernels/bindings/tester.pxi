# The fitter of the samples that a plan gives.
#
# Needs: model/graph, data/profiles, data/table, data/pack, model/problem, likelihood/likelihood, simulation/simulator,
#   simulation/spacings, simulation/schemes, bindings/arrays, bindings/model, bindings/plan, bindings/fitter.
# Offers: Tester.

cdef void copy_failure_times(const Table* table, double* out, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t row, filled = 0
    for row in range(table.n):
        if table.event[row] and filled < width:
            out[filled] = table.time[row]
            filled += 1
    for row in range(filled, width):
        out[row] = NAN


cdef void count_by_step(const Table* table, int steps, double* failures) noexcept nogil:
    """Of a test with one group. Segments past the last step count with it."""
    cdef Py_ssize_t row
    cdef int64_t step = 0
    for row in range(table.n):
        if table.profiles != NULL:
            step = min(segment_of(table.profiles, 0, last_seen(table, row)), steps - 1)
        failures[step] += table.count[row] * table.event[row]


cdef class Tester(Fitter):
    """Samples from a plan run on a model."""
    cdef CompiledPlan plan
    cdef Simulator simulator

    def __init__(self, CompiledModel model not None, CompiledPlan plan not None):
        self.compiled = model
        self.plan = plan
        self.allocate()

    cdef void lay_out(self, Arena* arena) noexcept nogil:
        carve_simulator(&self.simulator, arena, &self.compiled.model, &self.plan.plan)
        self.lay_out_fitter(arena, simulated_capacity(&self.simulator), &self.simulator.table)

    cdef void begin_replicates(self, const double* x) noexcept nogil:
        set_coordinates(&self.simulator.truth, x)

    cdef bint next_sample(self, bitgen_t* generator) noexcept nogil:
        if not simulate_test(&self.simulator, generator):
            return False
        pack(&self.compiled.model, &self.simulator.table, &self.sample)
        return True

    @property
    def endless(self):
        """Whether the last test was given up because it waited for a unit that cannot fail."""
        return self.simulator.endless

    def draw(self, truth, bit_generator):
        """One test, or None if a time overflows.

        Returns a LifeData's numeric columns, each row's causes and group, and the times [group, trigger].
        """
        truth = plain(truth)
        cdef const double* x = coordinates_of(&self.compiled.model, truth)
        cdef bitgen_t* generator = generator_of(bit_generator)
        cdef Simulator* s = &self.simulator
        cdef Table* t = &s.table
        cdef bint valid
        with bit_generator.lock, nogil:
            self.begin_replicates(x)
            valid = simulate_test(s, generator)
        if not valid:
            return None
        columns = {
            "time": copied(t.time, t.n),
            "event": copied(t.event, t.n, cnp.NPY_BOOL),
            "count": copied(t.count, t.n),
            "removed": copied(t.removed, t.n),
            "upper": copied(t.upper, t.n) if t.upper != NULL else None,
        }
        trigger_times = copied(s.trigger_times, s.plan.n_groups * s.most_triggers).reshape(s.plan.n_groups, -1)
        return columns, copied(t.causes, t.n, cnp.NPY_UINT64), copied(t.profile, t.n, cnp.NPY_INT64), trigger_times

    def fill_times(self, truth, bit_generator, times):
        """Writes one test's failure times to each row of `times`, and NaN after them. Returns false on an overflow."""
        truth = plain(truth)
        cdef const double* x = coordinates_of(&self.compiled.model, truth)
        cdef bitgen_t* generator = generator_of(bit_generator)
        cdef double* out = doubles(times)
        cdef Py_ssize_t k, count = len(times), width = times.shape[1]
        cdef bint valid = True
        with bit_generator.lock, nogil:
            self.begin_replicates(x)
            if is_plain(&self.simulator, self.plan.plan.groups):
                valid = fill_plain_times(&self.simulator, generator, count, out)
            else:
                for k in range(count):
                    valid = simulate_test(&self.simulator, generator)
                    if not valid:
                        break
                    copy_failure_times(&self.simulator.table, out + k * width, width)
        return valid

    def observe(self, truth, bit_generator, Py_ssize_t count, int steps):
        """Means over `count` runs of one group: the Hessian at the truth, the duration, failures by step and by cause.

        Each run takes one number from the generator to seed its own draws, so that run k has the same random numbers
        under any plan. Returns None if a time overflows.
        """
        truth = plain(truth)
        cdef const Model* model = &self.compiled.model
        cdef const double* x = coordinates_of(model, truth)
        cdef bitgen_t* seeds = generator_of(bit_generator)
        cdef const Table* table = &self.simulator.table
        cdef uint64_t state
        cdef bitgen_t own = bitgen_t(state=&state, next_uint64=split_mix, next_double=split_mix_double)
        cdef int k, size = jet_size(model.n_free)
        cdef Py_ssize_t _
        cdef double duration = 0.0
        cdef bint valid = True
        jets, by_step = np.zeros(size), np.zeros(steps)
        cdef double* jet = doubles(jets)
        cdef double* failures = doubles(by_step)
        with bit_generator.lock, nogil:
            self.begin_replicates(x)
            memset(self.simulator.by_cause, 0, model.n_components * sizeof(double))
            for _ in range(count):
                state = seeds.next_uint64(seeds.state)
                valid = self.next_sample(&own)
                if not valid:
                    break
                evaluate(&self.problem, x, 2, self.solver.jet)
                for k in range(size):
                    jet[k] += self.solver.jet[k]
                count_by_step(table, steps, failures)
                duration += last_seen(table, table.n - 1)
        if not valid:
            return None
        by_cause = copied(self.simulator.by_cause, model.n_components)
        return hessian_in(jet, model.n_free) / count, duration / count, by_step / count, by_cause / count
