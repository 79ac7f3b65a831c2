# Relations that are nonlinear in their coordinates. Their given covariates are the stresses themselves.
#
# A tape makes the jet of each one's log factor, as further columns of p.covariates. To a predictor the value is then a
# covariate whose coefficient is 1, and each first derivative is the covariate of its coordinate.
#
# Needs: model/graph, model/problem, formulas/tape.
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
        a = operand_at(registers, code.left, i)
        b = operand_at(registers, code.right, i)
        product = a * b
        defined = both(equal(a, a), equal(b, b))
        out[i] = choose(both(defined, negated(equal(product, product))), 0.0, product)


cdef bint run_relation(const Problem* p, const Relation* relation, int n) noexcept nogil:
    """At the first n vectors of the given covariates. Returns whether they all lie in the formula's domain."""
    cdef vec* registers = p.columns + <Py_ssize_t>p.model.registers_at * BLOCK
    cdef vec* jet = jet_of_relation(p, relation)
    cdef const Tape* tape = &relation.tape
    cdef const Instruction* code
    cdef vec* result
    cdef bint inside = True
    cdef int i, k, count
    for k in range(tape.instructions_up_to[2]):
        code = &tape.instructions[k]
        result = register_of(registers, code.result)
        count = n if step_of(code.result) else 1
        if code.operation == OPERATION_CONSTANT:
            result[0] = splat(tape.constants[CONSTANT_SIZE * code.kind])
        elif code.operation == OPERATION_MULTIPLY:
            multiply_through_zero(code, registers, count)
        elif code.operation != OPERATION_VARIABLE:
            run_instruction(code, registers, count)
        elif code.kind < relation.n_stresses:
            copy_column(result, p.covariates + (relation.first_stress + code.kind) * BLOCK, n)
        else:
            result[0] = splat(theta_at(p, relation.slots[code.kind - relation.n_stresses]))
    for k in range(tape.entries_up_to[2]):
        put_entry(jet + tape.entries[k].place * BLOCK, registers, tape.entries[k].operand, n)
    for i in range(n):
        inside &= not any_lane(negated(less(vabs(jet[i]), INFINITY)))
    return inside


cdef void run_relations(const Problem* p, int n) noexcept nogil:
    cdef int r
    for r in range(p.model.n_relations):
        if not run_relation(p, &p.model.relations[r], n):
            p.left_domain[0] = True
