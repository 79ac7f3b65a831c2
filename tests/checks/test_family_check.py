"""check_family, on families whose redundancies and hazard shapes are known from the literature."""

from math import inf

import numpy as np
import pytest
from support.literature import FAMILIES, family

import fastlife as fl

INCREASING, DECREASING, BATHTUB, HUMP = "increasing", "decreasing", "bathtub", "upside-down bathtub"


def defined(names, **formula):
    return fl.define_family("Mine", parameters=dict.fromkeys(names, (0, inf)), **formula)


@pytest.mark.parametrize(
    ("names", "formula", "redundant"),
    [
        ("abs", {"cdf": "1 - (1 - (1 - exp(-t/s)**b))**a"}, [("a", "b", "s")]),
        ("abs", {"cdf": "1 - (1 - exp(-s/t)**a)**b"}, [("a", "s")]),  # Kumaraswamy's inverse exponential
        ("abcd", {"cdf": "(1 - exp(-c*(t/d)**a))**b"}, [("c", "d")]),
        ("abk", {"hazard": "(a + b) * t**k"}, [("a", "b")]),
        ("abs", {"pdf": "a*b/s * exp(-a*b*t/s)"}, [("a", "b", "s")]),
        (
            "abcd",
            {"cdf": "(G/(a + (1-a)*G))/(b + (1-b)*G/(a + (1-a)*G))", "where": {"G": "1-exp(-c*t**d)"}},
            [("a", "b")],
        ),
    ],
)
def test_redundant_parameters_are_named(names, formula, redundant):
    check = fl.check_family(defined(names, **formula))
    assert not check.identifiable and "cannot be told apart" in repr(check)
    assert sorted({name for group in check.redundant for name in group}) == sorted(redundant[0])
    assert len(check.redundant) == (2 if len(redundant[0]) == 3 else 1)


def test_fixing_one_of_them_cures_it():
    assert fl.check_family(defined("abs", cdf="1 - (1 - exp(-s/t)**a)**b")(a=1)).identifiable


@pytest.mark.parametrize("name", list(FAMILIES)[::6])
def test_published_families_pass(name):
    assert fl.check_family(family(name)).identifiable


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [
        (fl.Exponential, {"constant"}),
        (fl.Weibull, {"constant", INCREASING, DECREASING}),
        (fl.Gamma, {"constant", INCREASING, DECREASING}),
        (fl.Lomax, {DECREASING}),
        (fl.ExponentiatedWeibull, {"constant", INCREASING, DECREASING, BATHTUB, HUMP}),  # Mudholkar and Srivastava
        (fl.InverseExponential(scale=2), {HUMP}),
    ],
)
def test_hazard_shapes(kind, shapes):
    assert set(fl.check_family(kind).hazard_shapes) == shapes


def test_each_shape_comes_with_parameters_that_give_it():
    check = fl.check_family(family("Chen"))
    life = family("Chen")(**check.hazard_shapes[BATHTUB])
    hazards = life.hazard(life.ppf(np.r_[1e-5, np.linspace(0.001, 0.999, 200), 1 - 1e-5]))
    assert 0 < hazards.argmin() < len(hazards) - 1
    assert check.table().columns == ("hazard shape", "lam", "b")


def test_only_a_family_is_taken():
    with pytest.raises(fl.InputError, match="family must be"):
        fl.check_family("Weibull")
