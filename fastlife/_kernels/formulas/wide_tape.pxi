# Runs a tape again at one row, in wide numbers, with ever more digits until its results are sure.
#
# Each variable is first moved by some 2^-70 of itself, each by another amount. That changes no digit of a double, but
# steps off a removable singularity such as (a^G - 1) / (a - 1) at a = 1.
#
# The gamma and beta functions stay in doubles. They are carried in logs and with both tails, so they hardly cancel.
#
# Needs: model/graph, model/problem, families/family, formulas/incomplete, formulas/tape, formulas/rounding,
#   formulas/wide_curves.
# Offers: WideRun, start_wide_run, run_wide_stage, set_limbs, run_wide, put_wide_results, constants.

from libc.math cimport log2

cdef extern from *:
    const double NUDGE "8.470329472543003e-22"  # 2^-70
    const double SURE_BITS "(-50.0)"    # the log2 of the error of a result, or of its share in a large one
    const double USABLE_BITS "(-33.0)"  # the same for a derivative; and for a value, where more limbs do not help
    const double USABLE_SLOPE_BITS "(-6.0)"     # and there, for a derivative
    const double LEAST_GAIN "8.0"       # in bits, from more limbs, if they do help
    const double HIGHEST_CANCELLATION "6.0"     # the order up to which the terms of a series may cancel

cdef enum:
    FEWEST_LIMBS = 3
    MOST_BITS = MOST_LIMBS * LIMB_BITS

cdef enum:
    # How a run ends.
    SURE
    WANTS_DIGITS
    BEYOND_HELP     # a number has overflowed or is too small, or one that stays in doubles has cancelled
    UNDEFINED


cdef struct WideRun:
    # Of one tape, at one row after another.
    const Family* family
    const Tape* tape
    Wide* registers
    Precision precision
    int settled         # up to this instruction, the registers that do not vary are known to that precision
    double least_reach    # minus the least size of log2, among this row's results that are far from 1


cdef inline WideRun start_wide_run(const Family* family, const Tape* tape) noexcept nogil:
    """Its registers follow the doubles and their errors."""
    return WideRun(family=family, tape=tape, registers=<Wide*>(family.registers + 2 * tape.n_registers * BLOCK),
                   precision=Precision(limbs=0, overflowed=False), settled=0, least_reach=-INFINITY)


cdef void set_wide_variable(WideRun* run, Wide* out, int variable, double input, int row) noexcept nogil:
    cdef const Family* family = run.family
    cdef int k = variable - FIRST_PARAMETER_INPUT
    if k >= 0:
        input = family.coordinate[k] if family.by_row == NULL else (<const double*>(family.by_row + k * BLOCK))[row]
    wide_set(&run.precision, out, input)
    wide_offset(&run.precision, out, out, NUDGE * sqrt(1.5 + variable) * (input or 1.0))
    if isfinite(input):
        out.error = -INFINITY


cdef inline void set_from_doubles(const Precision* c, Wide* out, double value, double error) noexcept nogil:
    wide_set(c, out, value)
    out.error = either_error(out.error, log2(error))


cdef inline double error_as_double(const Wide* a) noexcept nogil:
    return exp2(a.error) + ROUNDING * fabs(wide_value(a))


cdef void run_in_doubles(WideRun* run, const Instruction* code) noexcept nogil:
    """On the registers of the doubles, whose results have been copied out."""
    cdef vec* registers = run.family.registers
    cdef vec* errors = errors_of(run.family, run.tape)
    cdef int operands[3]
    cdef const Wide* a
    cdef bint is_known = True
    cdef int k, first = code.result >> 1
    operands[0], operands[1], operands[2] = code.left, code.right, code.third
    for k in range(3):
        a = &run.registers[operands[k] >> 1]
        register_of(registers, operands[k])[0] = splat(wide_value(a))
        register_of(errors, operands[k])[0] = splat(error_as_double(a))
        is_known &= not a.error >= 0.0
    run_instruction(code, registers, 1)
    bound_error(code, registers, errors, 1)
    for k in range(3 if code.operation == OPERATION_LOG_GAMMA else 2 * INCOMPLETE_JET):
        set_from_doubles(&run.precision, &run.registers[first + k], first_lane(registers[(first + k) * BLOCK]),
                         first_lane(errors[(first + k) * BLOCK]))
        if not is_known:
            run.registers[first + k].error = INFINITY


cdef void set_wide_constant(Precision* c, Wide* out, const double* constant) noexcept nogil:
    """A denominator of 0 stands for pi."""
    cdef Wide denominator
    if constant[CONSTANT_DENOMINATOR] == 0.0:
        wide_pi(c, out)
        return
    wide_set(c, out, constant[CONSTANT_NUMERATOR])
    if constant[CONSTANT_DENOMINATOR] != 1.0:
        wide_set(c, &denominator, constant[CONSTANT_DENOMINATOR])
        wide_divide(c, out, out, &denominator)


cdef void run_wide_instruction(WideRun* run, const Instruction* code, double input, int row) noexcept nogil:
    cdef Precision* c = &run.precision
    cdef Wide* out = &run.registers[code.result >> 1]
    cdef const Wide* a = &run.registers[code.left >> 1]
    cdef const Wide* b = &run.registers[code.right >> 1]
    cdef Wide unused
    cdef int operation = code.operation
    if operation == OPERATION_CONSTANT:
        set_wide_constant(c, out, run.tape.constants + CONSTANT_SIZE * code.kind)
    elif operation == OPERATION_VARIABLE:
        set_wide_variable(run, out, code.kind, input, row)
    elif operation == OPERATION_ADD:
        wide_add(c, out, a, b)
    elif operation == OPERATION_SUBTRACT:
        wide_subtract(c, out, a, b)
    elif operation == OPERATION_MULTIPLY:
        wide_multiply(c, out, a, b)
    elif operation == OPERATION_DIVIDE:
        wide_divide(c, out, a, b)
    elif operation == OPERATION_NEGATIVE:
        wide_negate(c, out, a)
    elif operation == OPERATION_EXP or operation == OPERATION_EXPM1:
        exponential(c, out, a, less_one=operation == OPERATION_EXPM1)
    elif operation == OPERATION_LOG:
        wide_log(c, out, a)
    elif operation == OPERATION_LOG1P:
        wide_log1p(c, out, a)
    elif operation == OPERATION_LOG_ADD:
        wide_log_add(c, out, a, b)
    elif operation == OPERATION_CURVE:
        wide_curves(c, code.kind, out, a)
    elif operation == OPERATION_SIN:
        wide_sine_cosine(c, out, &unused, a)
    elif operation == OPERATION_COS:
        wide_sine_cosine(c, &unused, out, a)
    elif operation == OPERATION_ATAN:
        wide_atan(c, out, a)
    elif operation == OPERATION_STEP:
        wide_set(c, out, a.sign > 0)
    else:
        run_in_doubles(run, code)


cdef inline void note_size(WideRun* run, const Wide* result) noexcept nogil:
    """Digits cancel where something small was added to them, or something large. No fewer than that bring it back."""
    cdef double size = -fabs(wide_size(result)) if is_clear_of_zero(result) else 0.0
    if -INFINITY < result.error < -MOST_BITS and result.sign == 0:      # an underflow
        size = result.error
    if size < -wide_bits(&run.precision) / HIGHEST_CANCELLATION:
        run.least_reach = max(run.least_reach, size)


cdef double run_wide_stage(WideRun* run, int first, int order, double input, int row) noexcept nogil:
    """From that instruction, up to those of the order. Returns the worst of the entries' errors, in bits."""
    cdef const Tape* tape = run.tape
    cdef const Entry* entry = tape.entries
    cdef const Wide* result
    cdef double worst = -INFINITY
    cdef int k, end = tape.instructions_up_to[order]
    for k in range(first, end):
        if k >= run.settled or step_of(tape.instructions[k].result):
            run_wide_instruction(run, &tape.instructions[k], input, row)
        note_size(run, &run.registers[tape.instructions[k].result >> 1])
    if not run.precision.overflowed and run.family.by_row == NULL:
        run.settled = max(run.settled, end)
    while entry < end_of_entries(tape, order):
        result = &run.registers[entry.operand >> 1]
        if isnan(result.error):
            return NAN
        worst = max(worst, result.error - max(wide_size(result), 0.0))
        entry += 1
    return worst


cdef inline void set_limbs(WideRun* run, int limbs) noexcept nogil:
    if limbs != run.precision.limbs:
        run.settled = 0
    run.precision = Precision(limbs=limbs, overflowed=False)
    run.least_reach = -INFINITY


cdef inline bint spend_limbs(Effort* effort, int limbs) noexcept nogil:
    """Returns whether the work may go on."""
    effort.spent += limbs
    return effort.spent <= effort.limit


cdef int run_wide(WideRun* run, double input, int row, int order, int limbs, int most_limbs) noexcept nogil:
    """Doubles the limbs, up to the most. The derivatives wait until the values are right."""
    cdef double worst, earlier = INFINITY
    cdef bint has_values, is_sure
    while True:
        if not spend_limbs(run.family.effort, limbs):
            return UNDEFINED
        set_limbs(run, limbs)
        worst = run_wide_stage(run, 0, 0, input, row)
        has_values, is_sure = worst < USABLE_BITS, worst < SURE_BITS
        if order > 0 and has_values:
            worst = run_wide_stage(run, run.tape.instructions_up_to[0], order, input, row)
        if isnan(worst):
            return UNDEFINED
        if is_sure and worst < USABLE_BITS:
            return SURE
        if run.precision.overflowed or (worst < UNUSABLE_BITS and earlier - worst < LEAST_GAIN):
            return SURE if has_values and worst < USABLE_SLOPE_BITS else BEYOND_HELP
        if limbs > FEWEST_LIMBS and worst == INFINITY and -INFINITY < run.least_reach < -MOST_BITS:
            return BEYOND_HELP
        if limbs >= most_limbs:
            return WANTS_DIGITS
        limbs, earlier = 2 * limbs if 4 * limbs <= most_limbs else most_limbs, worst


cdef void put_wide_results(const WideRun* run, int row, int order, vec* first, vec* second) noexcept nogil:
    cdef const Entry* entry = run.tape.entries
    while entry < end_of_entries(run.tape, order):
        (<double*>column_of_entry(entry, first, second))[row] = wide_value(&run.registers[entry.operand >> 1])
        entry += 1
