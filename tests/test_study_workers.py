"""A study gives one table on any workers, stops cleanly, and shows its bar only to a person."""

import io
import os
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack
from functools import partial

import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

import lifelab as ll
from lifelab.studies import workers

LIVES = [ll.exponential(rate=1), ll.exponential(rate=3)]


def run(also=ll.mle, **options):
    def bootstrapped(family, sample, rng):
        return ll.bootstrap(ll.mle(family, sample), size=20, rng=rng)

    methods = {"MLE": also, "boot": bootstrapped}
    targets = ["rate", lambda life: life.ppf(0.5)]
    return ll.study(LIVES, ll.TypeII(10, 5), methods, targets=targets, replications=2200, rng=7, **options)


@pytest.fixture(scope="module")
def serial():
    return run()


def assert_same(result, serial):
    pd.testing.assert_frame_equal(result.table, serial.table, check_exact=True)
    pd.testing.assert_frame_equal(result.estimates, serial.estimates, check_exact=True)


def test_joblib_gives_the_same_table_and_reports_errors(serial):
    assert_same(run(jobs=2), serial)
    with pytest.raises(ValueError, match="'MLE' failed with ZeroDivisionError"):
        run(lambda family, sample: 1 / 0, jobs=2)


def test_dask_gives_the_same_table_when_a_worker_is_lost(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    fuse, parent = tmp_path / "fuse", os.getpid()
    fuse.touch()

    def fatal(family, sample):
        """The first worker to reach a last, short chunk dies there."""
        if sample.is_batch and len(sample) == 200 and os.getpid() != parent:
            try:
                fuse.unlink()
                os._exit(1)
            except FileNotFoundError:
                pass
        return ll.mle(family, sample)

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2, "silence_logs": 50}
    no_pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, scheduler_kwargs=no_pages, **local) as cluster:
        with distributed.Client(cluster) as client:
            before = set(client.nthreads())
            assert_same(run(fatal, scheduler=client), serial)
            assert not fuse.exists() and before - set(client.nthreads())
        assert_same(run(scheduler=cluster.scheduler_address), serial)


DASK_NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve(address, has_lifelab):
    if not has_lifelab:
        sys.modules["lifelab"] = None
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(address, nthreads=1, **local) if address else Scheduler(port=0, **local) as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


def test_a_scheduler_needs_no_lifelab_and_a_worker_without_it_says_so():
    pytest.importorskip("distributed")
    study = partial(ll.study, LIVES, ll.Complete(5), replications=50, rng=1)

    def start(stack, scheduler="", has_lifelab=""):
        command = [sys.executable, "-c", DASK_NODE, scheduler, has_lifelab]
        node = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(node.kill)
        return node.stdout.readline().strip()

    with ExitStack() as cluster:
        address = start(cluster)
        with ExitStack() as worker:
            start(worker, address, has_lifelab="yes")
            assert_same(study(ll.mle, scheduler=address), study(ll.mle))
            with pytest.raises(ValueError, match="'mine' failed with ZeroDivisionError"):
                study({"mine": lambda family, sample: 1 / 0}, scheduler=address)
        start(cluster, address)
        with pytest.raises(ValueError, match="worker cannot load its task.*same version of lifelab"):
            study(ll.mle, scheduler=address)


def test_stopping_joblib_early_cancels_the_rest_without_a_warning(tmp_path):
    def task(number):
        time.sleep(0.05)
        (tmp_path / str(number)).touch()
        return number

    with warnings.catch_warnings(action="error"):
        results = workers.in_order([partial(task, number) for number in range(400)], 2, None)
        assert next(results) == 0
        results.close()
    assert len(list(tmp_path.iterdir())) < 400


@pytest.mark.parametrize("chunks", [0, 4])
def test_an_interrupt_returns_what_was_done(chunks):
    seen = []

    def interrupted(family, sample):
        seen.extend([sample] * sample.is_batch)
        if len(seen) > chunks:
            raise KeyboardInterrupt
        return ll.mle(family, sample)

    with pytest.warns(ll.ResamplingWarning, match=f"interrupted after {500 * chunks:,} of 10,000"):
        result = ll.study(LIVES, ll.Complete(5), {"MLE": interrupted}, replications=5000, rng=1)
    assert not result.complete and "interrupted" in repr(result)
    assert len(result.estimates) == 500 * chunks
    if chunks:
        whole = ll.study(LIVES, ll.Complete(5), {"MLE": ll.mle}, replications=1000, rng=1)
        assert whole.complete
        assert_same(result, whole)


@pytest.mark.parametrize(
    ("terminal", "delay", "progress", "shown"),
    [(True, 0, True, True), (True, 1e6, True, False), (True, 0, False, False), (False, 0, True, False)],
)
def test_the_bar_needs_a_terminal_and_a_long_run(monkeypatch, terminal, delay, progress, shown):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(workers, "BAR_DELAY", delay)
    ll.study(LIVES, ll.Complete(5), ll.mle, rng=1, progress=progress)
    assert ("/2000" in screen.getvalue()) == shown == bool(screen.getvalue())


def test_the_bar_leaves_nothing_in_a_notebook():
    manager, client = start_new_kernel()
    code = (
        "import lifelab as ll; ll.studies.workers.BAR_DELAY = 0\n"
        "result = ll.study(ll.exponential(1), ll.Complete(5), ll.mle, rng=1)"
    )

    def outputs(allow_stdin):
        messages = []
        client.execute_interactive(code, allow_stdin=allow_stdin, output_hook=messages.append, timeout=120)
        return [m["content"] for m in messages if m["msg_type"] not in ("status", "execute_input")]

    try:
        assert outputs(allow_stdin=False) == []  # as nbval and nbclient run it
        first, *_, last = outputs(allow_stdin=True)  # as JupyterLab runs it
        assert "/1000" in first["data"]["text/plain"]
        assert last["data"] == {} and last["transient"] == first["transient"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
