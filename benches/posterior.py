"""Effective draws per second beside NumPyro, on one core; and large calibration runs.

python benches/posterior.py speed|calibration
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

import fastlife as fl
from fastlife._posterior.diagnostics import diagnose

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import calibration
from support.cases import REFERENCE, reference

CASE, DRAWS, WARMUP = "masked-series-posterior", 25_000, 1000


def numpyro_sampler(data):
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    numpyro.enable_x64()
    suspect = np.array([[name in cause for cause in data.cause] for name in ("c1", "c2", "c3")])
    low, high = np.array([0.5, 0.2, 0]), np.array([2.5, 2, 1.2])

    def model():
        scale = numpyro.sample("scale", dist.Uniform(low, high))
        factor = numpyro.sample("factor", dist.ImproperUniform(dist.constraints.greater_than(1), (), ()))
        numpyro.factor(
            "priors", jnp.log(jnp.minimum(scale - low, high - scale)).sum() + jnp.log(factor) - factor / 0.27
        )
        y, multiplier = scale[:, None] / data.time, factor ** data.stress["high"]
        hazard = multiplier * (suspect * y / data.time / jnp.expm1(y)).sum(0)
        numpyro.factor(
            "data", jnp.sum(jnp.log(hazard) + (1 + data.removed) * multiplier * jnp.log1p(-jnp.exp(-y)).sum(0))
        )

    # The whole chain is one compiled loop, so that a second call pays for no tracing or compilation.
    kernel = numpyro.infer.NUTS(model)
    first = kernel.init(jax.random.PRNGKey(0), WARMUP, None, (), {})

    @jax.jit
    def chain(key):
        def step(state, _):
            state = kernel.sample(state, (), {})
            return state, state.z

        z = jax.lax.scan(step, first._replace(rng_key=key), None, WARMUP + DRAWS)[1]
        return jnp.vstack(
            [low[:, None] + (high - low)[:, None] * jax.nn.sigmoid(z["scale"].T), 1 + jnp.exp(z["factor"])]
        )

    return lambda: np.stack([chain(jax.random.PRNGKey(k))[:, WARMUP:] for k in range(4)], axis=1)


def speed():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    (model, data), want = reference(CASE), REFERENCE[CASE]["posterior"]
    priors = eval(want["priors"], {"fl": fl})

    def ours(sampler):
        return lambda: list(fl.posterior(model, data, priors, DRAWS, sampler=sampler, rng=1, workers=1).draws.values())

    rates = {}
    for name, run in {
        "NumPyro NUTS": numpyro_sampler(data),
        "fastlife": ours("auto"),
        "fastlife Gibbs": ours("gibbs"),
    }.items():
        run()
        began = time.perf_counter()
        draws = run()
        spent = time.perf_counter() - began
        np.testing.assert_allclose(np.mean(draws, (1, 2)), list(want["mean"].values()), atol=0.01)
        rates[name] = min(diagnose(each).ess for each in draws) / spent
        print(f"{name}: {rates[name]:,.0f} effective draws/s, {rates[name] / rates['NumPyro NUTS']:.1f} x NumPyro")


def calibrate():
    for setting in calibration.SETTINGS:
        for sampler in ("nuts", "gibbs"):
            found = calibration.p_values(setting, sampler, 3000, thinning=30)
            print(setting, sampler, ", ".join(f"{name} p = {p:.3f}" for name, p in found.items()), flush=True)


if __name__ == "__main__":
    {"speed": speed, "calibration": calibrate}[sys.argv[1] if len(sys.argv) > 1 else "speed"]()
