"""Families from the literature, each typed in its usual printed form, and their exact tails by mpmath."""

import re
from functools import cache
from math import inf
from typing import NamedTuple

import mpmath as mp

import fastlife as fl

RANGES = {"mu": (-inf, inf), "xi": (-inf, inf), "l": (-1, 1), "p": (0, 1), "q": (0, 1)}  # all others are positive
WEIBULL = {"G": "1-exp(-(t/s)**k)"}
EXPONENTIAL = {"G": "1-exp(-lam*t)"}
LINDLEY = {"G": "1-(1+th+th*t)/(1+th)*exp(-th*t)"}
UNIT = (0, 1)


class Printed(NamedTuple):
    kind: str
    formula: str
    truth: dict
    where: dict | None = None
    support: tuple = (0, inf)
    cdf: str | None = None  # in closed form, for the oracle alone


def by_cdf(formula, where=None, support=(0, inf), **truth):
    return Printed("cdf", formula, truth, where, support)


def by_survival(formula, where=None, support=(0, inf), **truth):
    return Printed("survival", formula, truth, where, support)


def by_pdf(formula, cdf, support=(0, inf), **truth):
    return Printed("pdf", formula, truth, None, support, cdf)


def by_hazard(formula, cumulative, support=(0, inf), **truth):
    return Printed("hazard", formula, truth, None, support, f"-expm1(-({cumulative}))")


FAMILIES = {
    # Mixtures of gammas, whose lower tails cancel.
    "Lindley": by_survival("(1+th+th*t)/(1+th)*exp(-th*t)", th=1.3),
    "xgamma": by_survival("(1+th+th*t+th**2*t**2/2)/(1+th)*exp(-th*t)", th=0.8),
    "Akash": by_cdf("1-(1+th*t*(th*t+2)/(th**2+2))*exp(-th*t)", th=1.2),
    "Shanker": by_cdf("1-(th**2+1+th*t)/(th**2+1)*exp(-th*t)", th=0.7),
    "Ailamujia": by_cdf("1-(1+2*th*t)*exp(-2*th*t)", th=0.6),
    "inverse Ailamujia": by_cdf("(1+2*th/t)*exp(-2*th/t)", th=0.6),
    "Bilal": by_cdf("1-exp(-2*t/th)*(3-2*exp(-t/th))", th=1.5),
    "power Lindley": by_survival("(1+b/(b+1)*t**a)*exp(-b*t**a)", a=1.4, b=0.9),
    "inverse Lindley": by_cdf("(1+th/((1+th)*t))*exp(-th/t)", th=1.6),
    "exponentiated Lindley": by_cdf("G**a", LINDLEY, a=0.6, th=0.8),
    "weighted Lindley": by_survival("1-gammainc(c,th*t)+(th*t)**c*exp(-th*t)/((th+c)*gamma(c))", c=1.7, th=1.1),
    "hypoexponential": by_survival("(b*exp(-a*t)-a*exp(-b*t))/(b-a)", a=0.5, b=4),
    # Bathtubs and doubly exponential tails.
    "Chen": by_cdf("1-exp(lam*(1-exp(t**b)))", lam=0.4, b=0.7),
    "modified Weibull": by_survival("exp(-a*t**b*exp(lam*t))", a=0.5, b=0.6, lam=0.8),
    "flexible Weibull": by_cdf("1-e^(-e^(a*t-b/t))", a=0.5, b=0.8),
    "additive Weibull": by_survival("exp(-(a*t)**b-(c*t)**d)", a=0.3, b=0.5, c=0.6, d=4),
    "exponential power": by_cdf("1-exp(1-exp((t/s)**k))", s=2, k=0.7),
    "exponentiated Teissier": by_cdf("(1-exp(th*t-exp(th*t)+1))**a", a=0.4, th=1.1),
    "Muth": by_cdf("1-exp(p*t-(exp(p*t)-1)/p)", p=0.6),
    "generalized Gompertz": by_cdf("(1-exp(-lam/c*(exp(c*t)-1)))**a", lam=0.3, c=1.2, a=0.6),
    "Hjorth": by_survival("exp(-d*t**2/2)/(1+b*t)**(th/b)", d=0.3, b=6, th=2),
    # Generators over a baseline.
    "alpha power": by_cdf("(a**G-1)/(a-1)", EXPONENTIAL, a=4, lam=1.2),
    "alpha power inverse Weibull": by_cdf("(a**exp(-lam*t**(-b))-1)/(a-1)", a=0.2, lam=1.1, b=2.5),
    "transmuted Weibull": by_cdf("(1+l)*G-l*G**2", WEIBULL, l=-0.7, s=1.2, k=1.5),
    "Marshall-Olkin Weibull": by_cdf("G/(1-(1-a)*(1-G))", WEIBULL, a=5, s=1.1, k=1.3),
    "Kumaraswamy Lindley": by_cdf("1-(1-G**a)**b", LINDLEY, a=1.8, b=0.7, th=1.4),
    "Kumaraswamy on the odds": by_cdf("1-(1-(t/(1+t))**a)**b", a=2, b=3),
    "Topp-Leone exponential": by_cdf("G**a*(2-G)**a", EXPONENTIAL, a=1.7, lam=0.9),
    "Weibull-Poisson": by_cdf("(exp(lam*exp(-b*t**a))-exp(lam))/(1-exp(lam))", lam=3, a=1.5, b=0.8),
    "exponential logarithmic": by_cdf("1-ln(1-(1-p)*exp(-b*t))/ln(p)", p=0.1, b=1.3),
    "DUS exponential": by_cdf("(exp(G)-1)/(e-1)", EXPONENTIAL, lam=1.4),
    "odd log-logistic": by_cdf("G**a/(G**a+(1-G)**a)", EXPONENTIAL, a=0.5, lam=1.2),
    "Weibull-Lomax": by_cdf("1-exp(-(G/(1-G))**b)", {"G": "1-(1+t/s)**(-a)"}, b=1.4, s=1.5, a=2),
    "two exponentials": by_cdf("0.3*(1-exp(-a*t))+0.7*(1-exp(-b*t))", a=8, b=0.5),
    "Dagum": by_cdf("(1+(t/b)**(-a))**(-c)", a=3.5, b=1.2, c=0.6),
    # Trigonometric and hyperbolic.
    "sine Weibull": by_cdf("sin(pi/2*G)", WEIBULL, s=1.3, k=1.5),
    "cosine exponential": by_cdf("1-cos(pi/2*G)", EXPONENTIAL, lam=1.2),
    "tangent exponential": by_cdf("tan(pi/4*G)", EXPONENTIAL, lam=0.8),
    "arctangent exponential": by_cdf("4/pi*atan(G)", EXPONENTIAL, lam=1.1),
    "arcsine exponential": by_cdf("2/pi*asin(G)", EXPONENTIAL, lam=1.5),
    "half-Cauchy": by_cdf("2/pi*arctan(t/s)", s=1.4),
    "half-logistic": by_cdf("tanh(t/(2*s))", s=0.9),
    "hyperbolic cosine": by_cdf("sinh(a*G)/sinh(a)", EXPONENTIAL, a=3, lam=1.2),
    "hyperbolic secant": by_survival("1/cosh(t/s)**a", s=1.2, a=0.8),
    # Normal, gamma and beta functions.
    "Maxwell": by_cdf("erf(t/(sqrt(2)*s))-sqrt(2/pi)*t/s*exp(-t**2/(2*s**2))", s=2),
    "truncated normal": by_cdf("(Phi((t-mu)/s)-Phi(-mu/s))/(1-Phi(-mu/s))", mu=1.2, s=0.9),
    "generalized half-normal": by_cdf("2*Phi((t/s)**a)-1", s=1.5, a=0.8),
    "inverse Gaussian": by_cdf("Phi(sqrt(b/t)*(t/a-1))+exp(2*b/a)*Phi(-sqrt(b/t)*(t/a+1))", a=1.2, b=3),
    "Levy": by_cdf("erfc(sqrt(c/(2*t)))", c=1.3),
    "Nakagami": by_cdf("gammainc(m,m*t**2/w)", m=1.6, w=2.2),
    "inverse gamma": by_cdf("1-gammainc(a,b/t)", a=3.2, b=2),
    "gamma Lindley": by_cdf("gammainc(a,-log(1-G))", LINDLEY, a=1.8, th=1.2),
    "beta exponential": by_cdf("betainc(a,2.5,G)", EXPONENTIAL, a=1.7, lam=0.6),
    "beta prime": by_cdf("betainc(a,b,t/(1+t))", a=2, b=3.5),
    "continuous Poisson": by_cdf("gammaincc(t,lam)", lam=3),
    # On an interval.
    "Kumaraswamy": by_survival("(1-t**a)**b", None, UNIT, a=2, b=3),
    "Topp-Leone": by_cdf("(2*t-t**2)**a", None, UNIT, a=1.6),
    "unit Weibull": by_cdf("exp(-a*(-log(t))**b)", None, UNIT, a=1.3, b=2.2),
    "unit Lindley": by_cdf("1-(1-th*t/((1+th)*(t-1)))*exp(-th*t/(1-t))", None, UNIT, th=1.4),
    "arcsine on (2, 5)": by_cdf("(2/pi*asin(sqrt((t-2)/3)))**a", None, (2, 5), a=1.5),
    "Pareto": by_survival("(k/t)**a", None, ("k", inf), k=1.5, a=3),
    "power": by_cdf("(t/s)**a", None, (0, "s"), s=2.5, a=1.8),
    "generalized Pareto": by_cdf("1-(1+xi*t/s)**(-1/xi)", None, (0, "-s/xi"), xi=-0.2, s=1.5),
    "heavy generalized Pareto": by_cdf("1-(1+xi*t/s)**(-1/xi)", None, (0, "-s/xi"), xi=0.3, s=1.5),
    # By the density.
    "Weibull density": by_pdf("k/s*(t/s)**(k-1)*exp(-(t/s)**k)", "-expm1(-(t/s)**k)", s=1.2, k=0.7),
    "inverse Gaussian density": by_pdf(
        "sqrt(b/(2*pi*t**3))*exp(-b*(t-a)**2/(2*a**2*t))",
        "Phi(sqrt(b/t)*(t/a-1))+exp(2*b/a)*Phi(-sqrt(b/t)*(t/a+1))",
        a=1.2,
        b=3,
    ),
    "Stacy density": by_pdf(
        "c/(s*gamma(a))*(t/s)**(a*c-1)*exp(-(t/s)**c)", "gammainc(a,(t/s)**c)", a=0.7, c=1.8, s=1.3
    ),
    "lognormal density": by_pdf(
        "1/(t*s*sqrt(2*pi))*exp(-(log(t)-mu)**2/(2*s**2))", "Phi((log(t)-mu)/s)", mu=0.4, s=0.1
    ),
    "Lomax density": by_pdf("a*b**a/(t+b)**(a+1)", "1-(b/(t+b))**a", a=2.4, b=1.5),
    "weighted exponential density": by_pdf(
        "(a+1)/a*lam*exp(-lam*t)*(1-exp(-a*lam*t))", "1-((a+1)*exp(-lam*t)-exp(-(a+1)*lam*t))/a", a=6, lam=0.9
    ),
    "beta density": by_pdf("t**(a-1)*(1-t)**(b-1)/beta(a,b)", "betainc(a,b,t)", UNIT, a=0.6, b=0.8),
    "Pareto density": by_pdf("a*k**a/t**(a+1)", "1-(k/t)**a", ("k", inf), k=1.5, a=3),
    "reflected power density": by_pdf("a/s*(1-t/s)**(a-1)", "1-(1-t/s)**a", (0, "s"), s=2, a=4),
    # By the hazard.
    "linear hazard": by_hazard("a+b*t", "a*t+b*t**2/2", a=0.4, b=1.1),
    "Makeham hazard": by_hazard("a+b*exp(c*t)", "a*t+b/c*expm1(c*t)", a=0.3, b=0.02, c=2),
    "bathtub hazard": by_hazard("a/(2*sqrt(t))+3*b*t**2", "a*sqrt(t)+b*t**3", a=0.5, b=0.2),
    "Perks hazard": by_hazard("a*exp(b*t)/(1+a*exp(b*t))", "log((1+a*exp(b*t))/(1+a))/b", a=0.1, b=2),
    "finite-range hazard": by_hazard("a/(1-t)", "-a*log1p(-t)", UNIT, a=2.5),
}


@cache
def family(name):
    printed = FAMILIES[name]
    ranges = {key: RANGES.get(key, (0, inf)) for key in printed.truth}
    definition = {printed.kind: printed.formula, "support": printed.support, "where": printed.where}
    return fl.define_family("Printed", parameters=ranges, **definition)


FUNCTIONS = vars(mp) | {
    "arctan": mp.atan,
    "Phi": mp.ncdf,
    "gammaincc": lambda a, x: mp.gammainc(a, x, mp.inf, regularized=True),
    "gammainc": lambda a, x: mp.gammainc(a, 0, x, regularized=True),
    "betainc": lambda a, b, x: mp.betainc(a, b, 0, x, regularized=True),
}


@cache
def _code(text):
    """With its decimals exact."""
    return compile(re.sub(r"\d+\.\d+", r"mpf('\g<0>')", text.replace("^", "**")), "<formula>", "eval")


def exact_cdf(printed, t, params):
    names = {key: mp.mpf(value) for key, value in params.items()} | {"t": mp.mpf(t)}
    for key, text in (printed.where or {}).items():
        names[key] = eval(_code(text), FUNCTIONS, names)
    value = eval(_code(printed.cdf or printed.formula), FUNCTIONS, names)
    return 1 - value if printed.kind == "survival" else value


def exact_logs(printed, t, params):
    """The working precision must exceed what the formula loses by some 80 digits."""
    t, step = mp.mpf(t), mp.mpf("1e-30")
    before, after = (exact_cdf(printed, t * (1 + sign * step), params) for sign in (-1, 1))
    failed = (before + after) / 2
    logs = {"logcdf": mp.log(failed), "logsf": mp.log(1 - failed), "logpdf": mp.log((after - before) / (2 * step * t))}
    return logs | {"loghazard": logs["logpdf"] - logs["logsf"]}
