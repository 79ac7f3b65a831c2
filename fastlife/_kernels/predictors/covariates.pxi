# The first stage: the centred covariates at a block's points, into p.covariates.
#
# Needs: data/profiles, data/sample, model/problem, predictors/relations.
# Offers: ramp_covariate, load_covariates.

cdef inline vec ramp_covariate(const Problem* p, int c, const int64_t* segments, vec time) noexcept nogil:
    cdef const Profiles* profiles = p.sample.profiles
    cdef vec middle = gather(segment_middles(p.model, profiles), segments)
    cdef vec local = (time - middle) * gather(inverse_half_widths(p.model, profiles), segments)
    cdef vec total = splat(0.0)
    cdef int power
    local = vmin(1.0, vmax(-1.0, local))
    for power in range(profiles.powers - 1, -1, -1):
        total = total * local + gather(profile_row(profiles, power * p.model.n_covariates + c), segments)
    return total - p.centre[c]


cdef inline void load_covariates(const Problem* p, const Block* block) noexcept nogil:
    cdef const Profiles* profiles = p.sample.profiles
    cdef const vec* given
    cdef vec* out
    cdef double centre
    cdef int c, i
    for c in range(p.model.n_covariates):
        out = p.covariates + c * BLOCK
        centre = p.centre[c]
        if profiles == NULL:
            given = within(block, block.points.covariates + c * block.points.stride)
            for i in range(block.n):
                out[i] = given[i] - centre
        elif has_ramps(profiles):
            for i in range(block.n):
                out[i] = ramp_covariate(p, c, segments_at(block, i), within(block, block.points.time)[i])
        else:
            for i in range(block.n):
                out[i] = gather(profile_row(profiles, c), segments_at(block, i)) - centre
    if p.model.n_relations:
        run_relations(p, block.n)
