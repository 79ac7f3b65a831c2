# Most gaps between the rows of a sample are so narrow that four nodes will do. Sixteen of them fill one block.
#
# Needs: families/family, formulas/guard, formulas/gaps.
# Offers: integrate_gaps.

cdef enum:
    NARROW_IN_BLOCK = BLOCK_ROWS // SHORT_NODES
    NARROW_GROUPS = NARROW_IN_BLOCK // LANES


cdef struct NarrowGaps:
    # One in each lane.
    vec low[NARROW_GROUPS]
    vec width[NARROW_GROUPS]
    vec low_height[NARROW_GROUPS]
    vec high_height[NARROW_GROUPS]
    vec rate[NARROW_GROUPS]         # at the higher end
    vec log_scale[NARROW_GROUPS]
    vec miss[NARROW_GROUPS]


cdef void gather_gaps(const Gaps* gaps, int first, NarrowGaps* narrow) noexcept nogil:
    cdef const Edge* low
    cdef const Edge* high
    cdef int k
    for k in range(NARROW_IN_BLOCK):
        high = &gaps.edges[min(first + k, gaps.n_edges - 1)]
        low = high - 1
        (<double*>narrow.low)[k], (<double*>narrow.width)[k] = low.y, high.y - low.y
        (<double*>narrow.low_height)[k], (<double*>narrow.high_height)[k] = low.height, high.height
        (<double*>narrow.rate)[k] = high.rate if high.height > low.height else low.rate


cdef void apply_short_rule(const Gaps* gaps, vec* jet, NarrowGaps* narrow, int group, vec* integrals) noexcept nogil:
    """Values are relative to the higher end."""
    cdef vec top = vmax(narrow.low_height[group], narrow.high_height[group])
    cdef vec widths = 1.0 + narrow.rate[group] * narrow.width[group]    # in the gap, of the stretch that counts
    cdef vec values[SHORT_NODES]
    cdef int node
    narrow.log_scale[group] = top + vlog(narrow.width[group] / widths)
    for node in range(SHORT_NODES):
        values[node] = vexp(jet[node * NARROW_GROUPS + group] - top)
    narrow.miss[group] = short_rule_miss(values, vexp(narrow.low_height[group] - top),
                                         vexp(narrow.high_height[group] - top))
    for node in range(SHORT_NODES):
        values[node] *= SHORT_WEIGHT[node] * widths
    sum_moments(gaps, jet + group, values, SHORT_NODES, integrals + group)


cdef void take_narrow_gaps(Gaps* gaps, int first) noexcept nogil:
    """From that gap on. Those that prove too wide become panels."""
    cdef const Family* family = gaps.family
    cdef Jets jet = Jets(first=spare_jet(family, SPARE_INTEGRAND), second=NULL, entries=gaps.entries)
    cdef vec* integrals = spare_jet(family, SPARE_PANELS)
    cdef double most = sqrt(gaps.tolerance)
    cdef NarrowGaps narrow
    cdef vec nodes[BLOCK]
    cdef int k, node, entry, gap
    gather_gaps(gaps, first, &narrow)
    for node in range(SHORT_NODES):
        for k in range(NARROW_GROUPS):
            nodes[node * NARROW_GROUPS + k] = narrow.low[k] + SHORT_NODE[node] * narrow.width[k]
    gaps.again = log_density_jet(family, &family.formula.integrand, nodes, BLOCK, gaps.order, gaps.again, &jet)
    for k in range(NARROW_GROUPS):
        apply_short_rule(gaps, jet.first, &narrow, k, integrals)
    for gap in range(first, min(first + NARROW_IN_BLOCK, gaps.n_edges)):
        k = gap - first
        gaps.log_scale[gap] = (<double*>narrow.log_scale)[k]
        if (<double*>narrow.miss)[k] < 2.0 * most:
            for entry in range(gaps.entries):
                gaps.sums[gap * gaps.entries + entry] = (<double*>integrals)[entry * NARROW_IN_BLOCK + k]
        else:
            add_strip(gaps, gaps.edges[gap - 1].y, gaps.edges[gap].y, gap, 0)


cdef void integrate_gaps(Gaps* gaps, bint upper_tail, double least_reach) noexcept nogil:
    cdef int first = 1, last = gaps.n_edges
    memset(gaps.sums, 0, (last + 1) * gaps.entries * sizeof(double))
    gaps.n_pending, gaps.again, gaps.least_reach = 0, False, least_reach
    while first < last:
        take_narrow_gaps(gaps, first)
        first += NARROW_IN_BLOCK
    lay_out_tail(gaps, gaps.edges, 0, -1)
    if upper_tail:
        lay_out_tail(gaps, &gaps.edges[last - 1], last, 1)
    take_pending(gaps)
