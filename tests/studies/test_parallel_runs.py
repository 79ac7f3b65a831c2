"""One seed gives the same numbers wherever a study runs."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support.cases import masked_study
from support.long_study import digest, run, start

import fastlife as fl


@pytest.fixture(scope="module")
def expected():
    return digest(run())


def test_threads(expected):
    assert digest(run(workers=2)) == expected
    with ThreadPoolExecutor(3) as executor:
        assert digest(run(executor=executor)) == expected


def test_nested_methods_on_threads():
    one, two = (digest(run(40, intervals=["bca", "t", "profile"], bootstrap=50, workers=n)) for n in (1, 2))
    assert one == two


def test_processes(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert digest(run(executor=executor)) == expected
        with pytest.raises(fl.InputError, match="top of a module"):
            run(executor=executor, derived={"f": lambda p: 1})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_even_when_a_worker_is_killed(expected):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert digest(run(executor=client)) == expected
        executor, victim, submitted = client.get_executor(), cluster.workers[0].process.process, []

        class Killing:
            def submit(self, *call):
                submitted.append(executor.submit(*call))
                if len(submitted) == 8:
                    victim.kill()
                return submitted[-1]

        pid = victim.pid
        assert digest(run(executor=Killing(), workers=2)) == expected
        assert len(submitted) > 8
        assert pid not in client.run(lambda: __import__("os").getpid()).values()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_study_that_would_run_for_days(workers):
    ready = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with start(ready, f"run(10**11, keep=False, workers={workers}, progress=True)") as process:
        process.stderr.read(10)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]


def test_one_model_from_many_threads_and_after_a_fork():
    model, truth, plan = masked_study()
    data = fl.simulate(model, truth, plan, rng=1)
    surface, results = fl.likelihood(model, data), []

    def work():
        return [(fl.fit(model, data).params, surface.hessian(truth).tobytes()) for _ in range(30)], digest(
            run(500, workers=2)
        )

    threads = [threading.Thread(target=lambda: results.append(work())) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [work()] * 6
    if "fork" in multiprocessing.get_all_start_methods() and threading.active_count() == 1:
        context = multiprocessing.get_context("fork")
        receiver, sender = context.Pipe()
        (child := context.Process(target=lambda: sender.send(work()))).start()
        assert receiver.poll(60)
        assert receiver.recv() == results[0]
        child.join()
