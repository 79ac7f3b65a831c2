# Relations that are nonlinear in their coordinates. Their given covariates are the stresses themselves.
#
# A tape makes the jet of each one's log factor, as further columns of p.covariates. To a predictor the value is then a
# covariate whose coefficient is 1, and each first derivative is the covariate of its coordinate.
#
# Needs: model/graph, model/problem, families/tape.
# Offers: run_relation, run_relations.

cdef inline vec* jet_of_relation(const Problem* p, const Relation* relation) noexcept nogil:
    return p.covariates + relation.at * BLOCK


cdef inline void multiply_through_zero(const Instruction* code, vec* registers, int n) noexcept nogil:
    """Takes 0 times infinity as 0, which is the limit in the derivatives of a power of a stress of 0."""
    cdef vec* out = register_of(registers, code.result)
    cdef vec a, b, product
    cdef lanemask defined
    cdef int i
    for i in range(n):
        a = register_of(registers, code.left)[i * step_of(code.left)]
        b = register_of(registers, code.right)[i * step_of(code.right)]
        product = a * b
        defined = both(equal(a, a), equal(b, b))
        out[i] = choose(both(defined, negated(equal(product, product))), 0.0, product)


cdef bint run_relation(const Problem* p, const Relation* relation, int n) noexcept nogil:
    """At the first n vectors of the given covariates. Returns whether they all lie in the formula's domain."""
    cdef vec* registers = p.columns + <Py_ssize_t>p.model.registers_at * BLOCK
    cdef vec* jet = jet_of_relation(p, relation)
    cdef int i, k, count, size = jet_size(relation.n_parameters)
    cdef const int* entries = relation.tape + TAPE_ORDERS
    cdef const Instruction* code
    cdef vec* result
    cdef bint inside = True
    for k in range(relation.tape[TAPE_ORDERS - 1]):
        code = <const Instruction*>(entries + size) + k
        result = register_of(registers, code.result)
        count = n if step_of(code.result) else 1
        if code.operation == OPERATION_CONSTANT:
            result[0] = splat(relation.constants[code.left])
        elif code.operation == OPERATION_MULTIPLY:
            multiply_through_zero(code, registers, count)
        elif code.operation != OPERATION_VARIABLE:
            run_instruction(code, registers, count)
        elif code.left < relation.n_stresses:
            copy_column(result, p.covariates + (relation.first_stress + code.left) * BLOCK, n)
        else:
            result[0] = splat(theta_at(p, relation.slots[code.left - relation.n_stresses]))
    for k in range(size):
        put_entry(jet + k * BLOCK, registers, entries[k], n)
    for i in range(n):
        inside &= not any_lane(negated(less(vabs(jet[i]), INFINITY)))
    return inside


cdef void run_relations(const Problem* p, int n) noexcept nogil:
    cdef int r
    for r in range(p.model.n_relations):
        if not run_relation(p, &p.model.relations[r], n):
            p.left_domain[0] = True
