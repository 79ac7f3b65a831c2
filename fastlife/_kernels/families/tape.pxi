# Runs a family that was defined by a formula, a column at a time. _formula/tape.py describes the code.
#
# Needs: model/graph, families/family, families/standard.
# Offers: Instruction, register_of, step_of, run_instruction, put_entry, formula_jets, constants.

cdef enum:
    TAPE_ORDERS = 3     # the code begins with the number of instructions for each order


cdef struct Instruction:
    int operation
    int result, left, right     # operands: twice a register, plus 1 if it varies from row to row


cdef inline vec* register_of(vec* registers, int operand) noexcept nogil:
    return registers + (operand >> 1) * BLOCK


cdef inline int step_of(int operand) noexcept nogil:
    """From one vector to the next: a register that does not vary holds only one."""
    return operand & 1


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


cdef inline void run_instruction(const Instruction* code, vec* registers, int n) noexcept nogil:
    cdef vec* out = register_of(registers, code.result)
    cdef const vec* a = register_of(registers, code.left)
    cdef const vec* b = register_of(registers, code.right)
    cdef int i, operation = code.operation, along_a = step_of(code.left), along_b = step_of(code.right)
    if operation == OPERATION_ADD:
        for i in range(n):
            out[i] = a[i * along_a] + b[i * along_b]
    elif operation == OPERATION_MULTIPLY:
        for i in range(n):
            out[i] = a[i * along_a] * b[i * along_b]
    elif operation == OPERATION_DIVIDE:
        for i in range(n):
            out[i] = a[i * along_a] / b[i * along_b]
    elif operation == OPERATION_NEGATIVE:
        for i in range(n):
            out[i] = -a[i]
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
    else:
        for i in range(n):
            put_curves(code.right, a[i], out + i)


cdef inline void put_entry(vec* target, vec* registers, int operand, int n) noexcept nogil:
    cdef const vec* source = register_of(registers, operand)
    cdef int i
    for i in range(n):
        target[i] = source[i * step_of(operand)]


cdef inline void put_jet_from_registers(vec* jet, const Family* family, const int* operands, int n,
                                        int order) noexcept nogil:
    cdef int k, a, variables = 1 + family.n_parameters
    if order > 1:
        for k in range(jet_size(variables)):
            put_entry(jet + k * BLOCK, family.registers, operands[k], n)
        return
    put_entry(jet, family.registers, operands[0], n)
    if order == 1:
        for a in range(variables):
            put_entry(jet + first_at(a) * BLOCK, family.registers, operands[first_at(a)], n)


cdef inline void put_coordinate(const Family* family, const Instruction* code, int n) noexcept nogil:
    cdef int k = code.left - FIRST_PARAMETER_INPUT
    if family.by_row != NULL:
        copy_column(register_of(family.registers, code.result), family.by_row + k * BLOCK, n)
    else:
        fill(register_of(family.registers, code.result), family.coordinate[k], n)


cdef void formula_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef vec* registers = family.registers
    cdef int k, size = jet_size(1 + family.n_parameters)
    cdef const int* entries = family.tape + TAPE_ORDERS
    cdef const Instruction* instructions = <const Instruction*>(entries + 2 * size)
    cdef const Instruction* code
    for k in range(family.tape[order]):
        code = &instructions[k]
        if code.operation == OPERATION_CONSTANT:
            register_of(registers, code.result)[0] = splat(family.constants[code.left])
        elif code.operation != OPERATION_VARIABLE:
            run_instruction(code, registers, n if step_of(code.result) else 1)
        elif code.left == INPUT_CLOCK:
            copy_column(register_of(registers, code.result), v, n)
        else:
            put_coordinate(family, code, n if step_of(code.result) else 1)
    put_jet_from_registers(family.cumulative, family, entries, n, order)
    put_jet_from_registers(family.hazard, family, entries + size, n, order)
