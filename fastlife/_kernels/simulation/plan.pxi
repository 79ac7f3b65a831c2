# The flat form of a test plan. _compile/bench.py writes the tables.
#
# Needs: model/graph.
# Offers: Group, Plan, is_observed, tracks_units.

cdef struct Group:
    int64_t units
    int64_t capacity                # the most rows that it can give

    int64_t failures                # planned
    const int64_t* removals         # per planned failure; or null, and then
    double removal_chance           # of each unit that can be spared
    const double* spacings          # per planned failure, 1 over the number at risk; null unless the scheme sets that

    int64_t n_checkpoints
    const double* checkpoints       # times
    int action                      # at each; see Action in _base/codes.py
    int64_t least_failures          # before ACTION_STOP takes effect
    const int64_t* withdrawn_counts     # per checkpoint but the last; or null
    const double* withdrawn_fractions   # of the survivors, the same; or null

    double horizon                  # the stress is laid out up to this time
    int64_t n_changes
    const double* changes           # times at which the stress changes
    int64_t n_triggers
    const int64_t* triggers         # failure counts at which it changes
    const double* timed             # the profiles' rows [step, row] after so many changes,
    const double* triggered         # plus those after so many triggers

    const double* observed_lives    # sorted, of a complete sample that is to be censored; or null
    const double* observed_causes


cdef struct Plan:
    int n_groups
    const Group* groups
    int powers                      # as in Profiles
    double hidden_chance            # of a wholly masked cause
    double innocent_chance          # of each other component being a candidate
    int n_sets
    const uint64_t* sets            # a table of candidate sets,
    const double* set_chances       # and the chance of each, given that it holds the cause


cdef inline bint is_observed(const Group* group) noexcept nogil:
    return group.observed_lives != NULL


cdef inline bint tracks_units(const Model* model, const Group* group) noexcept nogil:
    """Whether each unit's life must be drawn; see simulation/schemes.pxi."""
    return model.n_components > 1 or model.n_coins > 0 or is_observed(group)
