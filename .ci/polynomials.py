"""Derives the constants, polynomials and tables of fastlife/_kernels/basics/elementary.h: python .ci/polynomials.py

Each list is printed in the order in which the header has it. tests/kernels/test_elementary.py holds the header to them.
"""

import mpmath as mp

DIGITS = 60
# Each polynomial's range is that of its reduced argument, rounded outward to allow for error in the reduction.
EXP_RANGE = "0.3467"  # |r| <= log(2) / 2
EXP_TABLE_RANGE = "0.0217"  # |r| <= log(2) / 32
LOG_RANGE = "0.0401"  # w = s^2 <= 1/25, where s = (m - 1) / (m + 1) and 3/4 <= m < 3/2
LOG_TABLE_RANGE = "0.0358"  # |r| <= 1/28

TABLE_SIZE = 16  # two AVX-512 registers
CENTRES_PER_UNIT = 18  # the centres j/18, for j from 13 to 28, cover 3/4 <= m < 3/2 and include 1
FIRST_CENTRE = 13
NUDGES = 300  # of 2^-52, tried on each side of an inverse; far too little to widen the range of r
MILLS_CENTRE = 5  # the z that maps to y = 0


def chebyshev(function, low, high, terms):
    """The polynomial that equals the function at the Chebyshev nodes, from the constant term up."""
    low, high = mp.mpf(low), mp.mpf(high)
    cosines = [mp.cospi(mp.mpf(2 * k + 1) / (2 * terms)) for k in range(terms)]
    nodes = [(high + low) / 2 + (high - low) / 2 * cosine for cosine in cosines]
    powers = mp.matrix([[node**power for power in range(terms)] for node in nodes])
    return list(mp.lu_solve(powers, [function(node) for node in nodes]))


def exp_remainder(r):
    """p in e^r = 1 + r + r^2 p."""
    return mp.hyp1f1(1, 3, r) / 2


def log_remainder(r):
    """p in log(1 + r) = r + r^2 p."""
    return -mp.hyp2f1(1, 2, 3, -r) / 2


def atanh_remainder(w):
    """p in 2 atanh(s) = 2 s + s w p, where w = s^2."""
    s = mp.sqrt(w)
    return 2 * (mp.atanh(s) - s) / (s * w)


def scaled_mills_ratio(y):
    """(z + 5) (1 - Phi(z)) / phi(z), where y = (z - 5) / (z + 5)."""
    z = MILLS_CENTRE * (1 + y) / (1 - y)
    return (z + MILLS_CENTRE) * mp.ncdf(-z) / mp.npdf(z)


def split_log_two():
    """The high part has 32 bits, so its product with an exponent, or with a sixteenth of one, is exact."""
    high = mp.floor(mp.ln2 * 2**32) / 2**32
    return [high, mp.ln2 - high]


def inverse_with_exact_log(centre):
    """The double near 1 / centre whose log is nearest to a double, so that the table needs no low parts."""

    def rounding_error(inverse):
        return abs(mp.log(inverse) - float(mp.log(inverse)))

    return min((float(1 / centre) + k * 2.0**-52 for k in range(-NUDGES, NUDGES)), key=rounding_error)


def log_table_inverses():
    """The low four bits of j choose the entry for the centre j/18."""
    numbers = sorted(range(FIRST_CENTRE, FIRST_CENTRE + TABLE_SIZE), key=lambda j: j % TABLE_SIZE)
    return [inverse_with_exact_log(mp.mpf(j) / CENTRES_PER_UNIT) for j in numbers]


def derive():
    """Lists of doubles, by what they are for."""
    with mp.workdps(DIGITS):
        inverses = log_table_inverses()
        exact = {
            "log 2, high and low": split_log_two(),
            "1 / log 2": [1 / mp.ln2],
            "exp": chebyshev(exp_remainder, f"-{EXP_RANGE}", EXP_RANGE, terms=11),
            "exp by table: powers": [2 ** (mp.mpf(j) / TABLE_SIZE) for j in range(TABLE_SIZE)],
            "exp by table": chebyshev(exp_remainder, f"-{EXP_TABLE_RANGE}", EXP_TABLE_RANGE, terms=5),
            "log by table: inverses": inverses,
            "log by table: logs": [-mp.log(inverse) for inverse in inverses],
            "log by table": chebyshev(log_remainder, f"-{LOG_TABLE_RANGE}", LOG_TABLE_RANGE, terms=9),
            "log": chebyshev(atanh_remainder, 0, LOG_RANGE, terms=8),
            "Mills' ratio": chebyshev(scaled_mills_ratio, -1, 1, terms=24),
        }
        return {name: [float(number) for number in numbers] for name, numbers in exact.items()}


if __name__ == "__main__":
    for name, numbers in derive().items():
        print(f"/* {name} */\n{', '.join(map(repr, numbers))}\n")
