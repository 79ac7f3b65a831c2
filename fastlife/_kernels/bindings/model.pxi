# Python's handle on a model's graph.
#
# Needs: model/graph, bindings/arrays.
# Offers: Keeper, link_from, CompiledModel, coordinates_of.

cdef class Keeper:
    """Owns the small arrays that a struct points into."""
    cdef list kept

    def __cinit__(self):
        self.kept = []

    cdef void* room(self, Py_ssize_t count, size_t size) except NULL:
        array = empty(count * size // sizeof(double) + 1)
        self.kept.append(array)
        return cnp.PyArray_DATA(array)

    cdef int* keep_ints(self, list values) except NULL:
        cdef int* out = <int*>self.room(len(values), sizeof(int))
        cdef Py_ssize_t k
        for k in range(len(values)):
            out[k] = values[k]
        return out

    cdef double* keep_doubles(self, list values) except NULL:
        cdef double* out = <double*>self.room(len(values), sizeof(double))
        cdef Py_ssize_t k
        for k in range(len(values)):
            out[k] = values[k]
        return out


cdef Link link_from(object row) except *:
    return Link(kind=row.kind, offset=row.offset, span=row.span, sign=row.sign)


cdef class CompiledModel(Keeper):
    """From a _compile.tables.ModelTables."""
    cdef Model model

    def __init__(self, tables):
        program = tables.program
        self.model = Model(
            location_scale_series=tables.traits.location_scale_series,
            n_free=len(tables.links),
            links=self.keep_links(tables.links),
            limit=self.keep_doubles(tables.limit),
            covariate_of=self.keep_ints(tables.covariate_of),
            tells_causes=self.keep_ints(tables.tells_causes),
            n_slots=len(tables.links) + len(tables.fixed),
            fixed=self.keep_doubles(tables.fixed),
            n_covariates=tables.n_covariates,
            n_hazard_covariates=len(tables.hazard_covariates),
            hazard_covariates=self.keep_ints(tables.hazard_covariates),
            n_absorbers=len(tables.absorbers),
            absorbers=self.keep_absorbers(tables.absorbers),
            n_laws=len(tables.laws),
            laws=self.keep_laws(tables.laws),
            n_components=len(tables.law_of),
            law_of=self.keep_ints(tables.law_of),
            suspect_at=self.keep_ints(tables.suspect_at),
            circuit=self.keep_ints(program.code),
            n_sums=len(program.sum_at),
            sum_at=self.keep_ints(program.sum_at),
            output_at=self.keep_ints(program.output_at),
            n_columns=tables.n_columns,
            registers_at=tables.registers_at,
            n_steps=len(tables.sampling),
            steps=self.keep_steps(tables.sampling))

    cdef Link* keep_links(self, list rows) except NULL:
        cdef Link* out = <Link*>self.room(len(rows), sizeof(Link))
        cdef Py_ssize_t k
        for k, row in enumerate(rows):
            out[k] = link_from(row)
        return out

    cdef Absorber* keep_absorbers(self, list rows) except NULL:
        cdef Absorber* out = <Absorber*>self.room(len(rows), sizeof(Absorber))
        cdef Py_ssize_t k
        for k, row in enumerate(rows):
            out[k] = Absorber(covariate=row.covariate, coefficient=row.coefficient, target=row.target, sign=row.sign,
                              log_divisor=row.log_divisor)
        return out

    cdef Step* keep_steps(self, list rows) except NULL:
        cdef Step* out = <Step*>self.room(len(rows), sizeof(Step))
        cdef Py_ssize_t k
        for k, row in enumerate(rows):
            out[k] = Step(kind=row.kind, children=row.children, component=row.component, needed=row.needed)
        return out

    cdef Law* keep_laws(self, list tables) except NULL:
        cdef Law* out = <Law*>self.room(len(tables), sizeof(Law))
        cdef Py_ssize_t k
        memset(out, 0, len(tables) * sizeof(Law))
        for k, table in enumerate(tables):
            self.fill_law(&out[k], table)
        return out

    cdef int fill_law(self, Law* law, table) except -1:
        cdef Variable* variables = <Variable*>self.room(len(table.slots), sizeof(Variable))
        cdef int k
        if len(table.parameters) > LIMIT_FAMILY_PARAMETERS:
            raise ValueError("a family has more parameters than the kernels have room for")
        law.kernel = table.kernel
        law.positive = table.traits.positive
        if table.tape is not None:
            self.kept.append(table.tape)
            law.tape = ints(table.tape.code)
            law.constants = doubles(table.tape.constants)
        law.variables = variables
        law.n_parameters = len(table.parameters)
        for k in range(law.n_parameters):
            law.parameters[k] = self.add_predictor(law, variables, table.parameters[k], FIRST_PARAMETER_INPUT + k)
            law.parameters_vary |= law.parameters[k].n_products > 0
        law.clock = self.add_predictor(law, variables, table.clock, INPUT_CLOCK)
        law.hazard = self.add_predictor(law, variables, table.hazard, INPUT_HAZARD)
        law.cumulative_at = table.cumulative_at
        law.hazard_at = table.hazard_at
        law.survival_at = table.survival_at
        law.failure_at = table.failure_at
        law.failure_needs = table.failure_needs
        return 0

    cdef Predictor add_predictor(self, Law* law, Variable* variables, table, int feeds) except *:
        """Its free coordinates become the law's next variables."""
        cdef int k, first = law.n_variables
        cdef Product* products = NULL
        if table.products:
            products = <Product*>self.room(len(table.products), sizeof(Product))
        for k, product in enumerate(table.products):
            products[k] = Product(slot=product.slot, covariate=product.covariate)
        for free in table.free:
            variables[law.n_variables] = Variable(slot=free.slot, input=feeds, covariate=free.covariate)
            law.n_variables += 1
        return Predictor(intercept=table.intercept, n_products=len(table.products), products=products, first=first,
                         end=law.n_variables)

    def natural(self, x, errors):
        """The parameters at these coordinates, and their standard errors, as lists."""
        cdef double speed, bend
        cdef int a
        values, scaled = x.tolist(), errors.tolist()
        for a in range(self.model.n_free):
            values[a] = value_of_coordinate(&self.model.links[a], values[a], &speed, &bend)
            scaled[a] *= fabs(speed)
        return values, scaled


cdef inline const double* coordinates_of(const Model* model, object x) except? NULL:
    if len(x) != model.n_free:
        raise ValueError(f"expected {model.n_free} coordinates, got {len(x)}")
    return doubles(x)
