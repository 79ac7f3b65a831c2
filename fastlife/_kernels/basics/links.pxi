# Between a coordinate x and its natural parameter.
#
# Needs: nothing.
# Offers: Link, value_of_coordinate, coordinate_of_value.

cdef struct Link:
    int kind                    # see Link in _base/codes.py
    double offset, span, sign


cdef inline double value_of_coordinate(const Link* link, double x, double* speed, double* bend) noexcept nogil:
    """`speed` receives its derivative, and `bend` the derivative of the log of that."""
    cdef double part
    if link.kind == LINK_IDENTITY:
        speed[0] = 1.0
        bend[0] = 0.0
        return x
    if link.kind == LINK_EXPONENTIAL:
        part = exp(link.sign * x)
        speed[0] = link.sign * link.span * part
        bend[0] = link.sign
    else:
        part = 1.0 / (1.0 + exp(-x))
        speed[0] = link.span * part * (1.0 - part)
        bend[0] = 1.0 - 2.0 * part
    return link.offset + link.span * part


cdef inline double coordinate_of_value(const Link* link, double value) noexcept nogil:
    cdef double part = (value - link.offset) / link.span
    if link.kind == LINK_IDENTITY:
        return value
    if link.kind == LINK_EXPONENTIAL:
        return link.sign * log(part)
    return log(part) - log1p(-part)
