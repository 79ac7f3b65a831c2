"""Bad input gets an error that names its cause."""

import numpy as np
import pytest
from support.cases import arrhenius

import fastlife as fl

PAIR = fl.series(fl.Weibull("a"), fl.Weibull("b"))
BAD = {
    "time is empty": lambda: fl.LifeData([]),
    "no failures": lambda: fl.fit(fl.Weibull(), fl.LifeData([1, 2], [0, 0])),
    "time in row 1 .* nan": lambda: fl.LifeData([1, np.nan]),
    "time in row 0 .* -1": lambda: fl.LifeData([-1, 2]),
    "time in row 1 .* 0.0.*positive": lambda: fl.LifeData([1, 0]),
    "time in row 1 .*'x'": lambda: fl.LifeData([1, "x"]),
    "time must be one column": lambda: fl.LifeData([[1, 2], [3, 4]]),
    "time must hold real numbers": lambda: fl.LifeData(np.array([1], "timedelta64[h]")),
    "time in row 0 .* nan": lambda: fl.LifeData(np.ma.array([1, 2], mask=[1, 0])),
    "event in row 1 .* 2": lambda: fl.LifeData([1, 2], [1, 2]),
    "event in row 0 .* nan": lambda: fl.LifeData([1, 2], np.array([np.nan, 1])),
    "event has 1 rows": lambda: fl.LifeData([1, 2], [1]),
    "count in row 0 .* 1.5": lambda: fl.LifeData([1], count=[1.5]),
    "removed in row 0 .* -1": lambda: fl.LifeData([1], removed=[-1]),
    "upper in row 0 .*exceed": lambda: fl.LifeData([2], upper=[1]),
    "upper in row 0 .*survivor": lambda: fl.LifeData([2], [0], upper=[3]),
    "entry in row 0 .* 3": lambda: fl.LifeData([2], entry=[3]),
    "cause in row 1 .*'z'.*unknown cause": lambda: fl.fit(PAIR, fl.LifeData([1, 2], cause=["a", "z"])),
    "cause in row 0 .*candidate": lambda: fl.LifeData([1], cause=[[]]),
    "needs the stress 'temp'": lambda: fl.fit(arrhenius(), fl.LifeData([1, 2])),
    "'temp' in row 1 .* nan": lambda: fl.LifeData([1, 2], stress={"temp": [1, None]}),
    "-300.0.*absolute zero": lambda: fl.fit(arrhenius(), fl.LifeData([1, 2], stress={"temp": [20, -300]})),
    "level -280.0.*absolute zero": lambda: fl.fit(
        arrhenius(), fl.LifeData([1], stress={"temp": fl.Steps([5], [9, -280])})
    ),
    "use is -1 K": lambda: fl.Arrhenius("temp", use=-1, unit="K"),
    "Partial takes 0": lambda: fl.fit(fl.Model(fl.Weibull(), fl.Partial("s")), fl.LifeData([1], stress={"s": 2})),
    "only a plan": lambda: fl.LifeData([1], stress={"s": fl.Steps(after_failures=[1], levels=[0, 1])}),
    "needs 2 levels": lambda: fl.Steps([1], [0]),
    "times must increase": lambda: fl.Steps([2, 1], [0, 1, 0]),
    "do not add up.* 7 units.* 9": lambda: fl.Group(9, fl.Progressive([2, 0, 2])),
    "no parameter 'shap'": lambda: fl.Weibull(shap=2),
    "shape must be .* above 0": lambda: fl.Weibull(shape=-2),
    "two components are called 'a'": lambda: fl.Model(fl.series(fl.Weibull("a"), fl.Weibull("a"))),
    "shared has 'sigma'": lambda: fl.Model(PAIR, shared=["sigma"]),
    "fixed has 'c.shape'": lambda: fl.Model(PAIR, fixed={"c.shape": 1}),
    "another name=": lambda: fl.Model(fl.Weibull(), [fl.Partial("s"), fl.Partial("s", on="hazard")]),
    "only 2 parts": lambda: fl.k_of_n(3, fl.Weibull(), fl.Weibull()),
    "give a value for shape": lambda: fl.Weibull(scale=1).cdf(1),
    "no value for shape": lambda: fl.simulate(fl.Weibull(), {"scale": 1}, fl.Group(3)),
    "less extreme": lambda: fl.simulate(fl.Weibull(), [1, 1e-5], fl.Group(30), rng=1),
    "masking must be": lambda: fl.Plan(fl.Group(3), masking=1.5),
    "method must be": lambda: fl.fit(fl.Weibull(), fl.LifeData([1, 2]), method="magic"),
    "no stress 'volts'": lambda: fl.fit(arrhenius(), fl.datasets.motorettes()).quantile(0.1, {"volts": 1}),
    "probability must lie": lambda: fl.fit(fl.Weibull(), fl.LifeData([1, 2])).quantile(10),
    "level must be": lambda: fl.fit(fl.Weibull(), fl.LifeData([1, 2])).interval(level=95),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input(message):
    with pytest.raises(fl.InputError, match=message):
        BAD[message]()
