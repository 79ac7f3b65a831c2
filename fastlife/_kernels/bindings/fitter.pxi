# A model on a sample: its likelihood, its maximum, its profiles, and its maxima on random samples.
#
# Needs: model/graph, data/table, data/sample, model/problem, laws/moving, likelihood/likelihood, answers/curves,
#   solver/newton, solver/centring, solver/starts, solver/estimate, solver/fitting, solver/profile, bindings/arrays,
#   bindings/model.
# Offers: hessian_in, Fitter.

cdef void call_quantity(void* context, const double* x, double* jet) noexcept with gil:
    """The Quantity that a Python function gives as a packed jet."""
    cdef Callback callback = <Callback>context
    jet[0] = NAN
    if callback.error is None:
        try:
            values = callback.function(copied(x, callback.size)).reshape(jet_size(callback.size))
            memcpy(jet, doubles(values), len(values) * sizeof(double))
        except BaseException as error:
            callback.error = error


cdef object hessian_in(const double* jet, int n):
    cdef int a, b
    hessian = empty(n, n)
    cdef double* out = doubles(hessian)
    for a in range(n):
        for b in range(n):
            out[a * n + b] = jet[second_at(a, b)]
    return hessian


cdef inline void copy_gradient(double* out, const double* jet, int n) noexcept nogil:
    cdef int a
    for a in range(n):
        out[a] = jet[first_at(a)]


cdef class Fitter(Workspace):
    """What can be done with a sample, whoever supplies it. For one thread at a time."""
    cdef CompiledModel compiled
    cdef Sample sample
    cdef Problem problem
    cdef Solver solver
    cdef Spring spring
    cdef double* unwanted_roots
    cdef readonly bint has_sample   # false after a simulated time overflowed

    cdef void lay_out_fitter(self, Arena* arena, Capacity capacity, const Table* table) noexcept nogil:
        cdef const Model* model = &self.compiled.model
        carve_sample(&self.sample, arena, model, capacity, table.profiles != NULL)
        carve_problem(&self.problem, arena, model, &self.sample, segments_of(table))
        carve_solver(&self.solver, arena, model)
        carve_spring(&self.spring, arena, model.n_free)
        self.unwanted_roots = carve_doubles(arena, model.n_free * model.n_free)

    cdef void begin_replicates(self, const double* x) noexcept nogil:
        pass

    cdef bint next_sample(self, bitgen_t* generator) noexcept nogil:
        return False

    @property
    def failures(self):
        return self.sample.failures

    def evaluate(self, x, int order):
        """The value, gradient and Hessian, NaN beyond `order`; in centred coordinates if `centre` was called last."""
        x = plain(x)
        cdef const double* at = coordinates_of(self.problem.model, x)
        cdef double* jet = self.solver.jet
        cdef int n = self.solver.n
        with nogil:
            evaluate(&self.problem, at, order, jet)
        gradient, hessian = empty(n), hessian_in(jet, n)
        copy_gradient(doubles(gradient), jet, n)
        if order < 1:
            gradient.fill(NAN)
        if order < 2:
            hessian.fill(NAN)
        return jet[0], gradient, hessian

    def curves(self, x):
        """[output, point]"""
        x = plain(x)
        result = empty(N_OUTPUTS, self.sample.points.at.n)
        cdef const double* at = coordinates_of(self.problem.model, x)
        cdef double* out = doubles(result)
        with nogil:
            move_to(&self.problem, at, 0)
            curves_at_points(&self.problem, out)
        return result

    def centre(self, bint centred):
        """Chooses the coordinates, and returns a large change of each."""
        survey_stress(&self.problem, &self.solver, centred)
        return copied(self.solver.unit, self.solver.n)

    def shift(self, points, double direction):
        """Points taken from centred coordinates (direction 1), or to them (-1)."""
        cdef Py_ssize_t k
        out = np.array(points, float, order="C")
        for k in range(out.size // self.solver.n):
            shift_centre(&self.problem, doubles(out) + k * self.solver.n, direction)
        return out

    def start(self, int attempt):
        cdef Outline outline = outline_sample(&self.problem, &self.solver)
        automatic_start(&self.problem, &self.solver, &outline, attempt, self.solver.start)
        return copied(self.solver.start, self.solver.n)

    def fit(self, start, int starts, int rescues):
        """Returns the fields of a _compile.maximum.Maximum."""
        start = plain(start)
        cdef const double* given = coordinates_of(self.problem.model, start) if start is not None else NULL
        cdef int n = self.solver.n
        cdef Search search = Search(starts=starts, rescues=rescues, polish=True)
        table = empty(FIRST_ROOT_ROW + n, n)
        cdef Estimate out = estimate_in(doubles(table), n)
        with nogil:
            fit_likelihood(&self.problem, &self.solver, given, &search, &out)
        return out.outcome, out.rank, out.iterations, out.height, table

    def profile(self, quantity, estimate, double top, double z, double scale, int starts):
        """The limits of a coordinate, by its number, or of a function that gives a jet at centred coordinates."""
        estimate = plain(estimate)
        cdef const double* x = coordinates_of(self.problem.model, estimate)
        cdef Coordinate own
        cdef Callback callback = Callback()
        cdef double limits[2]
        if callable(quantity):
            callback.function = quantity
            callback.size = self.solver.n
            self.spring.quantity = <Quantity>call_quantity
            self.spring.context = <void*>callback
        else:
            own = Coordinate(problem=&self.problem, number=range(self.solver.n)[quantity])
            self.spring.quantity = coordinate_jet
            self.spring.context = &own
        with nogil:
            survey_stress(&self.problem, &self.solver, centred=True)
            profile_limits(&self.problem, &self.solver, &self.spring, x, top, z, scale, starts, limits)
        callback.raise_error()
        return limits[0], limits[1]

    cdef inline void write_score(self, const double* x, double* out) noexcept nogil:
        survey_stress(&self.problem, &self.solver, centred=False)
        evaluate(&self.problem, x, 1, self.solver.jet)
        copy_gradient(out, self.solver.jet, self.solver.n)

    def replicate(self, origin, bit_generator, Py_ssize_t skip, Py_ssize_t count, int starts, bint roots, bint score):
        """Passes over `skip` random samples, and fits the next `count` from `origin`. The last one stays at hand.

        Returns the fields of a _compile.maximum.Replicates. Each table has the roots if they are asked for, and then,
        if it is asked for, the score: the gradient at the origin.
        """
        origin = plain(origin)
        cdef const double* x = coordinates_of(&self.compiled.model, origin)
        cdef bitgen_t* generator = generator_of(bit_generator)
        cdef Search search = Search(starts=starts, rescues=1, polish=False)
        cdef int n = self.solver.n, depth = FIRST_ROOT_ROW + (n if roots else 0) + (1 if score else 0)
        cdef Py_ssize_t k
        cdef Estimate out
        outcomes, ranks = np.empty(count, np.int8), np.empty(count, np.intc)
        heights, tables = empty(count), empty(count, depth, n)
        cdef cnp.int8_t* outcome = <cnp.int8_t*>data_of(outcomes, cnp.NPY_INT8)
        cdef int* rank = ints(ranks)
        cdef double* height = doubles(heights)
        cdef double* table = doubles(tables)
        with bit_generator.lock, nogil:
            self.begin_replicates(x)
            for k in range(skip):
                self.next_sample(generator)
            for k in range(count):
                out = estimate_in(table, n)
                if not roots:
                    out.roots = self.unwanted_roots
                self.has_sample = self.next_sample(generator)
                if not self.has_sample:
                    write_nothing(n, OUTCOME_FAILED, &out)
                else:
                    if score:
                        self.write_score(x, table + (depth - 1) * n)
                    fit_likelihood(&self.problem, &self.solver, x, &search, &out)
                outcome[k] = out.outcome
                rank[k] = out.rank
                height[k] = out.height
                table += depth * n
        return outcomes, ranks, heights, tables
