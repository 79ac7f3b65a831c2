# Runs a tape with a running bound on each register's error, and tells which rows have lost too many digits.
#
# An operation passes its operands' errors on by its slopes, and adds its own rounding. An overflow, an underflow that
# matters, or a quotient by what may be 0 all end as an error that is huge or NaN.
#
# Needs: model/graph, families/family, formulas/incomplete, formulas/tape.
# Offers: errors_of, bound_error, run_tape_with_doubts, constants.

cdef extern from * nogil:
    """
    /* Per order of derivative: the error that an entry may have, and the size from which that is relative. */
    static const double ENTRY_ERROR[3] = {2e-11, 1e-9, 1e-7};
    static const double ENTRY_SIZE[3] = {100.0, 1.0, 1.0};
    """
    const double ENTRY_ERROR[3]
    const double ENTRY_SIZE[3]

cdef extern from *:
    const double ROUNDING "1.2e-16"         # of one operation; twice that for exp and log
    const double CURVE_ROUNDING "1e-15"
    const double SPECIAL_ROUNDING "2e-14"   # of the gamma and beta functions, which sum many terms
    const double UNDERFLOW_ERROR "1e-290"   # what a result that is flushed to 0 may have been, with a margin
    const double NO_DIGITS "(-1.0)"         # marks a row; see run_tape_with_doubts
    const double SMALL_ERROR "0.01"         # below it, a slope tells what becomes of an error


cdef inline vec* errors_of(const Family* family, const Tape* tape) noexcept nogil:
    """They follow the registers."""
    return family.registers + tape.n_registers * BLOCK


cdef inline vec over_nearest(vec error, vec size, vec own_error) noexcept nogil:
    """An error over the least that a size may be."""
    return error / vmax(0.0, size - own_error)


cdef inline vec error_of_exp(vec a, vec error, vec value) noexcept nogil:
    if any_lane(negated(less(error, SMALL_ERROR))):
        return choose(less(error, SMALL_ERROR), (1.0 + SMALL_ERROR) * value * error, vexp(a + error))
    return (1.0 + SMALL_ERROR) * value * error


cdef inline void bound_log_add(const vec* value, vec* error, vec of_a, vec of_b, vec gap) noexcept nogil:
    cdef vec share_a = value[BLOCK], share_b = value[2 * BLOCK]
    cdef vec of_shares = share_a * share_b * (of_a + of_b + ROUNDING * vabs(gap)) + UNDERFLOW_ERROR
    error[0] = share_a * of_a + share_b * of_b + ROUNDING * vabs(value[0]) + CURVE_ROUNDING * vmin(share_a, share_b)
    error[BLOCK] = of_shares + CURVE_ROUNDING * share_a
    error[2 * BLOCK] = of_shares + CURVE_ROUNDING * share_b


cdef inline void bound_curves(const vec* value, vec* error, vec of_r) noexcept nogil:
    """The third derivatives are taken to be about as large as the second."""
    cdef vec slope = vabs(value[BLOCK]), bend = vabs(value[2 * BLOCK])
    cdef vec log_slope = vabs(value[4 * BLOCK]), log_bend = vabs(value[5 * BLOCK])
    error[0] = slope * of_r + CURVE_ROUNDING * (1.0 + 0.25 * vabs(value[0]))
    error[BLOCK] = bend * of_r + CURVE_ROUNDING * slope
    error[2 * BLOCK] = (bend * log_slope + slope * log_bend) * of_r + CURVE_ROUNDING * (slope + bend)
    error[3 * BLOCK] = log_slope * of_r + CURVE_ROUNDING * (1.0 + vabs(value[3 * BLOCK]))
    error[4 * BLOCK] = log_bend * of_r + CURVE_ROUNDING * (1.0 + log_slope)
    error[5 * BLOCK] = 2.0 * log_bend * of_r + CURVE_ROUNDING * (1.0 + log_bend)


cdef inline vec error_of_incomplete(const vec* parts, int part, vec of_arguments) noexcept nogil:
    cdef vec size = 1.0 + vabs(parts[part * BLOCK]), slope = size
    cdef int a
    if part % INCOMPLETE_JET == 0:
        slope = splat(0.0)
        for a in range(3):
            slope = vmax(slope, vabs(parts[(part + first_at(a)) * BLOCK]))
    return slope * of_arguments + SPECIAL_ROUNDING * size


cdef inline void bound_parts(const Instruction* code, vec* registers, vec* errors, int i) noexcept nogil:
    """For an instruction that fills several registers."""
    cdef const vec* value = register_of(registers, code.result) + i
    cdef vec* error = register_of(errors, code.result) + i
    cdef vec a = operand_at(registers, code.left, i)
    cdef vec of_a = operand_at(errors, code.left, i), of_b = operand_at(errors, code.right, i)
    cdef int k
    if code.operation == OPERATION_LOG_ADD:
        bound_log_add(value, error, of_a, of_b, a - operand_at(registers, code.right, i))
    elif code.operation == OPERATION_CURVE:
        bound_curves(value, error, of_a)
    elif code.operation == OPERATION_LOG_GAMMA:
        error[0] = vabs(value[BLOCK]) * of_a + SPECIAL_ROUNDING + CURVE_ROUNDING * vabs(value[0])
        error[BLOCK] = value[2 * BLOCK] * of_a + CURVE_ROUNDING * (1.0 + vabs(value[BLOCK]))
        error[2 * BLOCK] = value[2 * BLOCK] * (2.0 * of_a / a + CURVE_ROUNDING)
    else:
        a = vmax(vabs(operand_at(registers, code.right, i)), vabs(operand_at(registers, code.third, i)))
        of_a = choose(less(a, LARGEST_LOG_SHAPE), of_a + of_b + operand_at(errors, code.third, i), INFINITY)
        for k in range(2 * INCOMPLETE_JET):
            error[k * BLOCK] = error_of_incomplete(value, k, of_a)


cdef inline vec error_of_function(int operation, vec a, vec of_a, vec value) noexcept nogil:
    """Of one argument, without its own rounding."""
    if operation == OPERATION_EXP:
        return error_of_exp(a, of_a, value) + UNDERFLOW_ERROR
    if operation == OPERATION_EXPM1:
        return error_of_exp(a, of_a, value + 1.0)
    if operation == OPERATION_LOG:
        return over_nearest(of_a, a, of_a)
    if operation == OPERATION_LOG1P:
        return over_nearest(of_a, 1.0 + a, of_a)
    if operation == OPERATION_ATAN:
        return of_a / (1.0 + a * a)
    return splat(0.0) if operation == OPERATION_STEP else of_a


cdef void bound_error(const Instruction* code, vec* registers, vec* errors, int n) noexcept nogil:
    """After the instruction has run."""
    cdef const vec* value = register_of(registers, code.result)
    cdef vec* error = register_of(errors, code.result)
    cdef vec a, b, of_a, of_b
    cdef int i, operation = code.operation
    if operation == OPERATION_VARIABLE:
        fill(error, 0.0, n)
    elif operation == OPERATION_CONSTANT:
        error[0] = ROUNDING * vabs(value[0])
    elif operation == OPERATION_NEGATIVE:
        copy_column(error, register_of(errors, code.left), n)
    elif operation == OPERATION_ADD or operation == OPERATION_SUBTRACT:
        for i in range(n):
            error[i] = operand_at(errors, code.left, i) + operand_at(errors, code.right, i) + ROUNDING * vabs(value[i])
    elif operation == OPERATION_MULTIPLY or operation == OPERATION_DIVIDE:
        for i in range(n):
            a, b = vabs(operand_at(registers, code.left, i)), vabs(operand_at(registers, code.right, i))
            of_a, of_b = operand_at(errors, code.left, i), operand_at(errors, code.right, i)
            if operation == OPERATION_MULTIPLY:
                error[i] = a * of_b + (b + of_b) * of_a
            else:
                error[i] = over_nearest(of_a + vabs(value[i]) * of_b, b, of_b)
            error[i] += ROUNDING * vabs(value[i]) + UNDERFLOW_ERROR
    elif operation in (OPERATION_LOG_ADD, OPERATION_CURVE, OPERATION_LOG_GAMMA, OPERATION_INCOMPLETE):
        for i in range(n):
            bound_parts(code, registers, errors, i)
    else:
        for i in range(n):
            error[i] = error_of_function(operation, register_of(registers, code.left)[i],
                                         register_of(errors, code.left)[i], value[i]) + 2.0 * ROUNDING * vabs(value[i])


cdef inline bint run_plain_tape(const Family* family, const Tape* tape, const vec* input, int n, int order, bint again,
                                vec* first, vec* second) noexcept nogil:
    """For a tape that cannot cancel, and so is right wherever it is finite. Returns whether it is so in all rows."""
    cdef const Instruction* code = tape.instructions
    cdef const Instruction* last = code + tape.instructions_up_to[order]
    cdef const Entry* entry = tape.entries
    cdef const vec* source
    cdef vec* column
    cdef vec total, zero = splat(0.0)
    cdef int i, along
    while code < last:
        if step_of(code.result) or not again:
            run_for_family(family, tape, code, input, n)
        code += 1
    while entry < end_of_entries(tape, order):
        column, total = column_of_entry(entry, first, second), splat(0.0)
        source, along = register_of(family.registers, entry.operand), step_of(entry.operand)
        for i in range(n):
            column[i] = source[i * along]
            total += column[i]
        zero += total - total
        entry += 1
    return not any_lane(negated(equal(zero, 0.0)))


cdef inline void run_bounded_tape(const Family* family, const Tape* tape, const vec* input, int n, int order,
                                  bint again) noexcept nogil:
    cdef const Instruction* code
    cdef int k
    for k in range(tape.instructions_up_to[order]):
        code = &tape.instructions[k]
        if step_of(code.result) or not again:
            run_for_family(family, tape, code, input, n)
            bound_error(code, family.registers, errors_of(family, tape), n if step_of(code.result) else 1)


cdef bint run_tape_with_doubts(const Family* family, const Tape* tape, const vec* input, int n, int order, bint again,
                               vec* first, vec* second, vec* doubt) noexcept nogil:
    """As run_tape. Returns whether there are rows in doubt.

    Then `doubt` is 0 in the rows that are right, and NO_DIGITS where not even the first entry's size is.
    If the tape runs `again`, the registers that do not vary are still in place.
    """
    cdef vec* errors = errors_of(family, tape)
    cdef const Entry* entry = tape.entries
    cdef vec* column
    cdef const vec* source
    cdef vec value, allowed
    cdef bint found = False
    cdef int i, along
    if tape.may_cancel:
        run_bounded_tape(family, tape, input, n, order, again)
    elif n == BLOCK:        # a known length unrolls the loops
        if run_plain_tape(family, tape, input, BLOCK, order, again, first, second):
            return False
    elif run_plain_tape(family, tape, input, n, order, again, first, second):
        return False
    fill(doubt, 0.0, n)
    while entry < end_of_entries(tape, order):
        column = column_of_entry(entry, first, second)
        source, along = register_of(family.registers, entry.operand), step_of(entry.operand)
        for i in range(n):
            value = source[i * along]
            column[i] = value
            doubt[i] += value - value
        if tape.may_cancel:
            for i in range(n):
                allowed = ENTRY_ERROR[entry.order] * vmax(1.0, vabs(column[i]) * (1.0 / ENTRY_SIZE[entry.order]))
                doubt[i] = choose(less(operand_at(errors, entry.operand, i), allowed), doubt[i], 1.0)
        entry += 1
    for i in range(n):
        if tape.may_cancel:
            allowed = 0.5 * vabs(first[i]) + 1.0
            doubt[i] = choose(less(operand_at(errors, tape.entries.operand, i), allowed), doubt[i], NO_DIGITS)
        found |= any_lane(negated(equal(doubt[i], 0.0)))
    return found
