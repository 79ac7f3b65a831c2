# The built-in answers, as jets in a model's coordinates. Question in _base/codes.py says what each kind means.
#
# The questions may be about a part of the model, which has only some of its coordinates.
#
# Needs: model/graph, model/problem, laws/moving, answers/history, answers/points, answers/lives, answers/integrals,
#   answers/means.
# Offers: Question, Asker, carve_asker, centre_asker, move_asker, has_stand_in, answer, question_jet.

cdef struct Question:
    int kind
    double at
    double age
    uint64_t causes, others     # for a share


cdef struct Asker:
    int n                       # coordinates of the whole model
    const int* columns          # for each coordinate of the part, its place among those
    History* history
    History* second             # for QUESTION_LIFE_RATIO; else null
    double* x                   # the part's coordinates
    double* jet                 # an answer, in those
    bint anchored               # see life_jet
    const Question* question    # the one that is being profiled


cdef void carve_asker(Asker* asker, Arena* arena, int part_size) noexcept nogil:
    asker.x = carve_doubles(arena, part_size)
    asker.jet = carve_doubles(arena, jet_size(part_size))
    asker.anchored = False


cdef void centre_asker(Asker* asker, const Problem* solved) noexcept nogil:
    """It then takes the solver's centred coordinates; or with null, the model's own."""
    centre_like(&asker.history.problem, solved)
    if asker.second != NULL:
        centre_like(&asker.second.problem, solved)


cdef void move_asker(Asker* asker, const double* x, int order) noexcept nogil:
    cdef int a
    for a in range(asker.history.n):
        asker.x[a] = x[asker.columns[a]]
    move_to(&asker.history.problem, asker.x, order)
    if asker.second != NULL:
        move_to(&asker.second.problem, asker.x, order)


cdef inline bint has_stand_in(const Asker* asker, const Question* question) noexcept nogil:
    if question.kind == QUESTION_LIFE_RATIO:
        return is_changing(asker.history) or is_changing(asker.second)
    return question.kind == QUESTION_LIFE and is_changing(asker.history)


cdef void share_jet(History* h, const Question* question, int order, double* jet) noexcept nogil:
    cdef Window window
    if question.others == 0:
        jet[0] = INFINITY
        return
    if question.kind == QUESTION_SHARE_AT:
        log_hazard_jet(h, question.at, question.causes, order, jet)
        log_hazard_jet(h, question.at, question.others, order, h.part)
    else:
        lay_out_window(h, &window, question.age, question.at)
        integrate_chance(h, &window, question.causes, order, jet)
        integrate_chance(h, &window, question.others, order, h.part)
    add_multiple(jet, h.part, -1.0, h.n, order)


cdef void answer_for_part(Asker* asker, const Question* question, int order) noexcept nogil:
    cdef History* h = asker.history
    cdef double* jet = asker.jet
    cdef int a
    for a in range(h.n):
        if isnan(asker.x[a]):
            jet[0] = NAN
            return
    if question.kind == QUESTION_LIFE:
        life_jet(h, question.age, question.at, asker.anchored, order, jet)
    elif question.kind == QUESTION_LIFE_RATIO:
        life_jet(h, question.age, question.at, asker.anchored, order, jet)
        life_jet(asker.second, question.age, question.at, asker.anchored, order, h.part)
        add_multiple(jet, h.part, -1.0, h.n, order)
    elif question.kind == QUESTION_CUMULATIVE:
        further_cumulative_jet(h, question.age, question.at, order, jet)
    elif question.kind == QUESTION_HAZARD:
        log_hazard_jet(h, question.at, all_causes(h.problem.model), order, jet)
    elif question.kind == QUESTION_MEAN:
        if question.age > 0.0 or not closed_mean_jet(h, order, jet):
            integrate_mean(h, question.age, order, jet)
    else:
        share_jet(h, question, order, jet)


cdef void answer(Asker* asker, const Question* question, int order, double* jet) noexcept nogil:
    """After move_asker to at least this order. An answer that is not finite has derivatives of 0."""
    cdef const double* own = asker.jet
    cdef const int* columns = asker.columns
    cdef int a, b
    answer_for_part(asker, question, order)
    if asker.history.problem.left_domain[0] or (asker.second != NULL and asker.second.problem.left_domain[0]):
        asker.jet[0] = NAN
    set_constant(jet, own[0], asker.n, order)
    if order == 0 or not isfinite(own[0]):
        return
    for a in range(asker.history.n):
        jet[first_at(columns[a])] = own[first_at(a)]
        if order > 1:
            for b in range(a + 1):
                jet[second_at(columns[a], columns[b])] = own[second_at(a, b)]


cdef void question_jet(void* context, const double* x, int order, double* jet) noexcept nogil:
    """As a Quantity of solver/profile.pxi."""
    cdef Asker* asker = <Asker*>context
    move_asker(asker, x, order)
    answer(asker, asker.question, order, jet)
