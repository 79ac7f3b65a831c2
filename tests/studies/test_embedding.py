"""The examples in C, C++, Cython and Numba give what the Python API gives on the same random numbers."""

import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT
from support.cases import hybrid_study, masked_study

import fastlife as fl

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the examples are built with cc")
COUNT = 25


def triggered_study():
    groups = [fl.Group(30, fl.TypeII(24), {"high": fl.Steps(after_failures=[k], levels=[0, 1])}) for k in (8, 14)]
    return fl.Model(fl.Lognormal(), fl.Partial("high")), {"mu": 1, "sigma": 0.5, "high_factor": 2}, fl.Plan(groups)


@pytest.fixture(scope="module")
def examples():
    folder = ROOT / "examples" / "embedding"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return SimpleNamespace(**runpy.run_path(str(folder / "run.py")))


@pytest.fixture(scope="module")
def in_cython(examples, tmp_path_factory):
    return examples.build_cython(tmp_path_factory.mktemp("cython"))


@pytest.fixture(scope="module", params=[masked_study, hybrid_study, triggered_study])
def case(request):
    model, truth, plan = request.param()
    rng = np.random.default_rng(1)
    samples = [fl.simulate(model, truth, plan, rng) for _ in range(COUNT)]
    fits = [fit for data in samples for fit in fl.compare([model], data).fits.values()]
    return fl.embed(model, truth, plan), np.array(list(truth.values()), float), fits


@pytest.mark.slow
@pytest.mark.parametrize("language", [["-std=c99"], ["-x", "c++"]])
def test_c(examples, case, tmp_path, language):
    engine, truth, fits = case
    estimates, converged = examples.study_in_c(
        tmp_path, engine, truth, np.random.PCG64(1), COUNT, [*language, "-Wall", "-pedantic", "-Werror"]
    )
    np.testing.assert_allclose(estimates, [list(fit.params.values()) for fit in fits], rtol=1e-6)
    assert converged == sum(fit.status == "converged" for fit in fits)


@pytest.mark.slow
def test_cython(in_cython, case):
    engine, truth, fits = case
    want = -np.mean([fl.likelihood(fit.model, fit.data).hessian(truth) for fit in fits], 0)
    np.testing.assert_allclose(in_cython.mean_information(engine, truth, np.random.PCG64(1), COUNT), want, rtol=1e-10)


def test_numba_on_several_threads(examples, case):
    engine, truth, fits = case
    with ThreadPoolExecutor(3) as pool:
        for estimates, _ in pool.map(
            lambda _: examples.in_numba.study(engine, truth, np.random.PCG64(1), COUNT), range(3)
        ):
            np.testing.assert_allclose(estimates, [list(fit.params.values()) for fit in fits], rtol=1e-6)


def test_a_callers_own_rows_and_the_error_codes():
    engine = fl.embed(fl.Weibull(), [1, 1], fl.Group(1), max_rows=3)
    data = fl.LifeData(
        [1, 2, 3], [1, 1, 0], upper=[None, 2.5, None], entry=[0.5, 0, 0], count=[1, 2, 1], removed=[2, 0, 0]
    )
    rows, workspace, out = engine.rows(), engine.workspace(), np.zeros(3)
    for name in ("time", "upper", "entry", "count", "removed", "event"):
        rows[name] = np.nan_to_num(getattr(data, name))

    def evaluate(params=(2.0, 1.5), n=3, memory=workspace):
        at = np.array(params)
        return engine.evaluate(
            engine.address,
            memory.ctypes.data,
            rows.ctypes.data,
            n,
            at.ctypes.data,
            out.ctypes.data,
            out[1:].ctypes.data,
            None,
        )

    surface = fl.likelihood(fl.Weibull(), data)
    assert evaluate() == 0
    np.testing.assert_allclose(out, [surface.value([2, 1.5]), *surface.gradient([2, 1.5])])
    assert (evaluate((2.0, -1.0)), evaluate(n=4), evaluate(memory=np.zeros_like(workspace))) == (-1, -2, -3)
    for name, value in (("group", 1), ("time", np.nan), ("causes", 2), ("count", -1)):
        rows[0][name], before = value, rows[0][name]
        assert evaluate() == -2
        rows[0][name] = before
