# Samples the structure: a system's life and the component that ends it, from its components' exponential draws.
#
# The model's steps run on a stack of columns. Each replaces its children's entries by its own.
#
# Needs: model/graph, model/problem, laws/inverse, structure/coins.
# Offers: LifeStack, carve_life_stack, draws_per_unit, system_lifetimes.

cdef struct LifeStack:
    vec* log_life       # a column per component
    vec* cause


cdef void carve_life_stack(LifeStack* stack, Arena* arena, const Model* model) noexcept nogil:
    stack.log_life = carve_columns(arena, model.n_components)
    stack.cause = carve_columns(arena, model.n_components)


cdef inline lanemask ends_gate(const vec* life, int child, int children, int needed) noexcept nogil:
    """Where exactly needed - 1 other children outlast this one. Ties go to the earlier child."""
    cdef vec own = life[child * BLOCK], outlasting = splat(0.0)
    cdef int other
    for other in range(child):
        outlasting += choose(less(life[other * BLOCK], own), 0.0, 1.0)
    for other in range(child + 1, children):
        outlasting += choose(less(own, life[other * BLOCK]), 1.0, 0.0)
    return equal(outlasting, needed - 1.0)


cdef void sample_gate(const Step* step, vec* life, vec* cause, int n) noexcept nogil:
    cdef vec chosen_life, chosen_cause
    cdef lanemask chosen
    cdef int i, child, children = step.children, needed = step.needed
    for i in range(n):
        chosen_life = life[i]
        chosen_cause = cause[i]
        for child in range(1, children):
            if needed == children:
                chosen = less(life[child * BLOCK + i], chosen_life)
            elif needed == 1:
                chosen = less(chosen_life, life[child * BLOCK + i])
            else:
                chosen = ends_gate(life + i, child, children, needed)
            chosen_life = choose(chosen, life[child * BLOCK + i], chosen_life)
            chosen_cause = choose(chosen, cause[child * BLOCK + i], chosen_cause)
        life[i] = chosen_life
        cause[i] = chosen_cause


cdef void sample_limited(const Problem* p, const Step* step, int64_t profile, const vec* draws, vec* life,
                         int n) noexcept nogil:
    """A unit exponential lies below -log(1 - F) with the chance F."""
    cdef double limit = -log1p(-chance_of_heads(p, coin_at(p.model, step.coin), profile))
    cdef int i
    for i in range(n):
        life[i] = choose(less(draws[i], limit), life[i], INFINITY)


cdef void sample_mixture(const Problem* p, const Step* step, int64_t profile, const vec* draws, vec* life, vec* cause,
                         int n) noexcept nogil:
    """A unit is of the last part that the earlier weights together do not reach."""
    cdef double earlier = 0.0
    cdef lanemask later
    cdef int i, child
    for child in range(1, step.children):
        earlier += chance_of_heads(p, coin_at(p.model, step.coin + child - 1), profile)
        for i in range(n):
            later = less(-log1p(-earlier), draws[i])
            life[i] = choose(later, life[child * BLOCK + i], life[i])
            cause[i] = choose(later, cause[child * BLOCK + i], cause[i])


cdef inline int draws_per_unit(const Model* model) noexcept nogil:
    return model.n_components + model.n_coins


cdef void system_lifetimes(Problem* p, const LifeStack* stack, int64_t profile, const double* exponentials,
                           Py_ssize_t stride, Py_ssize_t units, double* lives, double* causes) noexcept nogil:
    """Component j of unit u fails when its cumulative hazard reaches exponentials[j * stride + u].

    After the components' draws come those that toss the coins.
    """
    cdef const double* tosses = exponentials + p.model.n_components * stride
    cdef const Step* step
    cdef vec* life
    cdef vec* cause
    cdef Py_ssize_t chunk, first
    cdef int i, k, n, depth
    for chunk in range(blocks_for(units)):
        first = chunk * BLOCK_ROWS
        n = vectors_in_block(units - first)
        depth = 0
        for k in range(p.model.n_steps):
            step = &p.model.steps[k]
            depth -= step.children
            life = stack.log_life + depth * BLOCK
            cause = stack.cause + depth * BLOCK
            if step.kind == SAMPLING_COMPONENT:
                copy_column(life, <const vec*>(exponentials + step.component * stride + first), n)
                invert_law(p, law_of_component(p.model, step.component), profile, life, n)
                fill(cause, step.component, n)
            elif step.kind == SAMPLING_GATE:
                sample_gate(step, life, cause, n)
            elif step.kind == SAMPLING_LIMITED:
                sample_limited(p, step, profile, <const vec*>(tosses + step.coin * stride + first), life, n)
            elif step.kind == SAMPLING_MIXTURE:
                sample_mixture(p, step, profile, <const vec*>(tosses + step.coin * stride + first), life, cause, n)
            else:
                fill(life, NAN, n)
            depth += 1
        for i in range(n):
            (<vec*>(lives + first))[i] = vexp(stack.log_life[i])
            (<vec*>(causes + first))[i] = stack.cause[i]
