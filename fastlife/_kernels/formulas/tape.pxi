# Runs a tape in doubles, a column at a time. _formula/instructions.py writes it.
#
# Needs: model/graph, families/family, families/standard, families/gamma, formulas/incomplete.
# Offers: register_of, step_of, operand_at, run_instruction, put_entry, run_for_family, end_of_entries, column_of_entry,
#   run_tape, constants.

cdef enum:
    # A constant's numbers. The last two are exact.
    CONSTANT_VALUE, CONSTANT_NUMERATOR, CONSTANT_DENOMINATOR, CONSTANT_SIZE


cdef inline vec* register_of(vec* registers, int operand) noexcept nogil:
    return registers + (operand >> 1) * BLOCK


cdef inline int step_of(int operand) noexcept nogil:
    """From one vector to the next: a register that does not vary holds only one."""
    return operand & 1


cdef inline vec operand_at(vec* registers, int operand, int i) noexcept nogil:
    return register_of(registers, operand)[i * step_of(operand)]


cdef inline void put_curves(int kind, vec r, vec* out) noexcept nogil:
    """Into six registers: see Curve in _base/codes.py."""
    cdef Curve value, speed
    if kind == CURVE_FLIP:
        flip(r, &value, &speed)
    else:
        standard_in_logs(KERNEL_NORMAL if kind == CURVE_NORMAL else KERNEL_LOGISTIC, r, &value, &speed)
        speed.value -= value.value      # the slope of log H is h / H
        speed.first -= value.first
        speed.second -= value.second
    out[0] = value.value
    out[BLOCK] = value.first
    out[2 * BLOCK] = value.second
    out[3 * BLOCK] = speed.value
    out[4 * BLOCK] = speed.first
    out[5 * BLOCK] = speed.second


cdef inline LogGamma log_gamma_if_positive(double x) noexcept nogil:
    return log_gamma_function(x if x > 0.0 else NAN)


cdef void run_by_lane(int operation, const double* a, double* out, int rows) noexcept nogil:
    """The operations that have no vector form."""
    cdef LogGamma g
    cdef int k
    for k in range(rows):
        if operation == OPERATION_LOG_GAMMA:
            if k == 0 or a[k] != a[k - 1]:
                g = log_gamma_if_positive(a[k])
            out[k], out[BLOCK_ROWS + k], out[2 * BLOCK_ROWS + k] = g.value, g.digamma, g.trigamma
        elif k > 0 and a[k] == a[k - 1]:
            out[k] = out[k - 1]
        elif operation == OPERATION_STEP:
            out[k] = a[k] > 0.0
        elif operation == OPERATION_ATAN:
            out[k] = atan(a[k])
        else:
            out[k] = sin(a[k]) if operation == OPERATION_SIN else cos(a[k])


cdef void run_function(const Instruction* code, vec* registers, int n) noexcept nogil:
    cdef vec* out = register_of(registers, code.result)
    cdef const vec* a = register_of(registers, code.left)
    cdef const vec* b = register_of(registers, code.right)
    cdef int i, operation = code.operation, along_a = step_of(code.left), along_b = step_of(code.right)
    if operation == OPERATION_DIVIDE:
        for i in range(n):
            out[i] = a[i * along_a] / b[i * along_b]
    elif operation == OPERATION_EXP:
        for i in range(n):
            out[i] = vexp(a[i])
    elif operation == OPERATION_EXPM1:
        for i in range(n):
            out[i] = vexpm1(a[i])
    elif operation == OPERATION_LOG:
        for i in range(n):
            out[i] = vlog(a[i])
    elif operation == OPERATION_LOG1P:
        for i in range(n):
            out[i] = vlog1p(a[i])
    elif operation == OPERATION_LOG_ADD:
        for i in range(n):
            out[i] = log_add(a[i * along_a], b[i * along_b], &out[BLOCK + i], &out[2 * BLOCK + i])
    elif operation == OPERATION_CURVE:
        for i in range(n):
            put_curves(code.kind, a[i], out + i)
    elif operation == OPERATION_INCOMPLETE:
        for i in range(n):
            put_incomplete(code.kind, a[i * along_a], b[i * along_b], operand_at(registers, code.third, i), out + i)
    else:
        run_by_lane(operation, <const double*>a, <double*>out, n * LANES)


cdef inline void run_instruction(const Instruction* code, vec* registers, int n) noexcept nogil:
    """Any but a constant or a variable. The cheap ones, which most are, would cost less than a call."""
    cdef vec* out = register_of(registers, code.result)
    cdef const vec* a = register_of(registers, code.left)
    cdef const vec* b = register_of(registers, code.right)
    cdef int i, operation = code.operation, along_a = step_of(code.left), along_b = step_of(code.right)
    if operation == OPERATION_MULTIPLY:
        for i in range(n):
            out[i] = a[i * along_a] * b[i * along_b]
    elif operation == OPERATION_SUBTRACT:
        for i in range(n):
            out[i] = a[i * along_a] - b[i * along_b]
    elif operation == OPERATION_ADD:
        for i in range(n):
            out[i] = a[i * along_a] + b[i * along_b]
    elif operation == OPERATION_NEGATIVE:
        for i in range(n):
            out[i] = -a[i]
    else:
        run_function(code, registers, n)


cdef inline void put_entry(vec* target, vec* registers, int operand, int n) noexcept nogil:
    cdef const vec* source = register_of(registers, operand)
    cdef int i
    for i in range(n):
        target[i] = source[i * step_of(operand)]


cdef inline void put_variable(const Family* family, const Instruction* code, const vec* input, int n) noexcept nogil:
    cdef vec* out = register_of(family.registers, code.result)
    cdef int k = code.kind - FIRST_PARAMETER_INPUT
    if k < 0:
        copy_column(out, input, n)
    elif family.by_row != NULL:
        copy_column(out, family.by_row + k * BLOCK, n)
    else:
        fill(out, family.coordinate[k], n)


cdef inline void run_for_family(const Family* family, const Tape* tape, const Instruction* code, const vec* input,
                                int n) noexcept nogil:
    if not step_of(code.result):
        n = 1
    if code.operation == OPERATION_CONSTANT:
        register_of(family.registers, code.result)[0] = splat(tape.constants[CONSTANT_SIZE * code.kind])
    elif code.operation == OPERATION_VARIABLE:
        put_variable(family, code, input, n)
    else:
        run_instruction(code, family.registers, n)


cdef inline const Entry* end_of_entries(const Tape* tape, int order) noexcept nogil:
    return tape.entries + tape.entries_up_to[order]


cdef inline vec* column_of_entry(const Entry* entry, vec* first, vec* second) noexcept nogil:
    return (second if entry.jet else first) + entry.place * BLOCK


cdef void run_tape(const Family* family, const Tape* tape, const vec* input, int n, int order, vec* first,
                   vec* second) noexcept nogil:
    """Writes its one or two jets."""
    cdef const Entry* entry = tape.entries
    cdef int k
    for k in range(tape.instructions_up_to[order]):
        run_for_family(family, tape, &tape.instructions[k], input, n)
    while entry < end_of_entries(tape, order):
        put_entry(column_of_entry(entry, first, second), family.registers, entry.operand, n)
        entry += 1
