"""Reads tables typed in a test, and compares records whatever the order and grouping of their rows."""

import io
from collections import Counter

import numpy as np

import fastlife as fl


def table(*lines, **options):
    return fl.read(io.StringIO("\n".join(lines) + "\n"), **options)


def tally(data):
    """The number of units of each kind. Stresses count by their values, not their names."""
    units = Counter()
    stresses = [np.asarray(data.stress[name]).tolist() for name in data.stress]
    for row in range(len(data)):
        common = round(data.time[row], 6), round(data.entry[row], 6), frozenset(values[row] for values in stresses)
        upper = None if np.isnan(data.upper[row]) else round(data.upper[row], 6)
        units[*common, bool(data.event[row]), upper, data.cause[row]] += data.count[row]
        units[*common, False, None, None] += data.count[row] * data.removed[row]
    return +units
