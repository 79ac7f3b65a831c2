# Python's handle on built-in questions about a model.
#
# Needs: model/graph, answers/history, answers/lives, answers/questions, solver/contour, bindings/arrays,
#   bindings/model, bindings/table.
# Offers: Answerer.

cdef class Answerer(Workspace):
    """`questions` has a row (at, age, causes, others) for each, all of one kind. For one thread at a time.

    `model` is the part that they are about, and `columns` the places of its coordinates among the `n` of the whole.
    """
    cdef CompiledModel compiled
    cdef CompiledTable stress, second_stress
    cdef object columns
    cdef History history, second
    cdef Asker asker
    cdef Question* questions
    cdef Py_ssize_t count
    cdef double* whole          # one jet
    cdef double* own_roots

    def __init__(self, CompiledModel model not None, CompiledTable stress not None, CompiledTable second_stress,
                 int n, columns, int kind, list questions):
        cdef Py_ssize_t k
        if len(columns) != model.model.n_free or (kind == QUESTION_LIFE_RATIO) != (second_stress is not None):
            raise ValueError("expected a column for each coordinate, and a second stress just for a ratio")
        self.compiled = model
        self.stress = stress
        self.second_stress = second_stress
        self.columns = columns
        self.count = len(questions)
        self.asker.n = n
        self.asker.columns = ints(columns)
        self.asker.history = &self.history
        self.asker.second = &self.second if second_stress is not None else NULL
        self.allocate()
        for k in range(self.count):
            at, age, causes, others = questions[k]
            self.questions[k] = Question(kind=kind, at=at, age=age, causes=causes, others=others)

    cdef void lay_out(self, Arena* arena) noexcept nogil:
        cdef const Model* model = &self.compiled.model
        carve_history(&self.history, arena, model, &self.stress.table)
        if self.asker.second != NULL:
            carve_history(&self.second, arena, model, &self.second_stress.table)
        carve_asker(&self.asker, arena, model.n_free)
        self.questions = <Question*>carve(arena, self.count, sizeof(Question))
        self.whole = carve_doubles(arena, jet_size(self.asker.n))
        self.own_roots = carve_doubles(arena, self.asker.n * model.n_free)

    cdef int require_coordinates(self, Py_ssize_t n) except -1:
        if n != self.asker.n:
            raise ValueError(f"expected {self.asker.n} coordinates, got {n}")
        return 0

    cdef const double* vectors_in(self, object array) except NULL:
        self.require_coordinates(array.shape[array.ndim - 1])
        return doubles(array)

    def jets(self, points, int order):
        """[point, question, entry]: each answer, or from order 1 on its packed jet."""
        points = plain(points)
        cdef const double* x = self.vectors_in(points)
        cdef Py_ssize_t i, k, repeats = len(points), size = entries_for(self.asker.n, order)
        result = empty(repeats, self.count, size)
        cdef double* out = doubles(result)
        with nogil:
            for i in range(repeats):
                move_asker(&self.asker, x + i * self.asker.n, order)
                for k in range(self.count):
                    answer(&self.asker, &self.questions[k], order, out + (i * self.count + k) * size)
        return result

    def changes(self, points, directions):
        """The answers [point, question], and their derivatives along directions [point, direction, coordinate]."""
        points, directions = plain(points), plain(directions)
        cdef const double* x = self.vectors_in(points)
        cdef const double* along = self.vectors_in(directions)
        cdef Py_ssize_t i, j, k, repeats = len(points), ways = directions.shape[1]
        cdef int n = self.asker.n
        if len(directions) != repeats:
            raise ValueError("expected directions for each point")
        values, changes = empty(repeats, self.count), empty(repeats, ways, self.count)
        cdef double* value = doubles(values)
        cdef double* change = doubles(changes)
        with nogil:
            for i in range(repeats):
                move_asker(&self.asker, x + i * n, 1)
                for k in range(self.count):
                    answer(&self.asker, &self.questions[k], 1, self.whole)
                    value[i * self.count + k] = self.whole[0]
                    for j in range(ways):
                        change[(i * ways + j) * self.count + k] = slope_along(self.whole, along + (i * ways + j) * n, n)
        return values, changes

    def inverted(self, point, roots, double z):
        """[(low, high), question]: for lives, the log times at which the Wald bounds on reliability reach them."""
        point, roots = plain(point), plain(roots)
        cdef const double* x = self.vectors_in(point)
        cdef const double* given = self.vectors_in(roots)
        cdef Band band = Band(age=0.0, level=0.0, sign=0.0, z=z, roots=self.own_roots, rank=len(roots))
        cdef Py_ssize_t k
        cdef int i, a, side
        if band.rank > self.asker.n:
            raise ValueError("expected at most one root per coordinate")
        result = empty(2, self.count)
        cdef double* out = doubles(result)
        with nogil:
            for i in range(band.rank):
                for a in range(self.history.n):
                    self.own_roots[i * self.history.n + a] = given[i * self.asker.n + self.asker.columns[a]]
            move_asker(&self.asker, x, 1)
            for k in range(self.count):
                band.age = self.questions[k].age
                band.level = self.questions[k].at
                for side in range(2):
                    band.sign = 1.0 if side else -1.0
                    out[side * self.count + k] = band.level
                    if isfinite(band.level):
                        out[side * self.count + k] = invert_band(&self.history, &band)
        return result
