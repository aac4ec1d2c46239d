"""Run tasks here, in other processes or on a Dask cluster, and hand their results back in order."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from lifelab.errors import collected_warnings

BAR_DELAY = 2.0  # seconds that a run must last before it shows a bar
Tasks = Iterable[Callable[[], Any]]


def in_order(tasks: Tasks, jobs: int, scheduler: Any) -> Generator[Any]:
    """The tasks' results. Closing the generator cancels whatever is still to do."""
    if scheduler is not None:
        yield from _on_cluster(tasks, scheduler)
    elif jobs == 1:
        yield from (task() for task in tasks)
    else:
        import joblib

        results = joblib.Parallel(jobs, return_as="generator")(joblib.delayed(task)() for task in tasks)
        try:
            for result in results:  # noqa: UP028 (`yield from` would close it)
                yield result
        finally:
            with suppress(CancelledError):  # Closing it would cancel the rest too, but with a warning.
                results.throw(CancelledError())


def _on_cluster(tasks: Tasks, scheduler: Any) -> Iterator[Any]:
    try:
        import cloudpickle
        from distributed import Client
    except ImportError:
        raise ValueError("scheduler= needs Dask. Install it with: pip install 'dask[distributed]'") from None
    if not isinstance(scheduler, Client | str) and not hasattr(scheduler, "scheduler_address"):
        raise ValueError(f"scheduler is {scheduler!r}. Give a Dask client, a cluster or its address.")

    # A scheduler unpickles what it is sent. So it gets each task as bytes, and this function, which is
    # nested so that it travels by value. Only the workers then need lifelab and the user's own modules.
    def run(pickled: bytes) -> Any:
        try:
            task = cloudpickle.loads(pickled)
        except (ImportError, AttributeError) as error:
            raise ValueError(
                f"A Dask worker cannot load its task: {error}. Every worker needs the same version of "
                "lifelab as you have, and any module of yours that the study uses."
            ) from None
        return task()

    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, Client):
            try:
                client = stack.enter_context(Client(scheduler, set_as_default=False))
            except OSError as error:
                raise ValueError(f"No Dask scheduler answers at {scheduler}. Check the address.") from error
        waiting: deque[Any] = deque()
        stack.callback(lambda: client.cancel(list(waiting)))
        ahead = 4 * max(4, sum(client.nthreads().values()))
        for task in tasks:
            # A task carries its own seed, so Dask can redo the work of a lost worker exactly.
            waiting.append(client.submit(run, cloudpickle.dumps(task), pure=False))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back the warnings of single fits, which a study counts in its table instead."""
    with collected_warnings(), np.errstate(all="ignore"):
        yield


class _NotebookLine:
    """A file for tqdm that rewrites one line under a cell, and empties it at the end."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        bundle = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle is not None:
            self._handle.update(bundle, raw=True)
        elif bundle:
            self._handle = display(bundle, raw=True, display_id=True)

    def flush(self) -> None:
        pass


@contextmanager
def progress_bar(total: int, wanted: bool) -> Iterator[Callable[[int], Any]]:
    """Give a function that advances a bar. The bar shows only on a long run that a person is watching."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        # Tools that run a notebook to store or test it tell the kernel that nobody is there to type.
        request = shell.kernel.get_parent()  # type: ignore[union-attr]
        watched, file = request.get("content", {}).get("allow_stdin", False), _NotebookLine()
    else:
        watched, file = sys.stderr is not None and sys.stderr.isatty(), None
    if not (wanted and watched):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=" replications", delay=BAR_DELAY, leave=False, file=file) as bar:
        yield bar.update
