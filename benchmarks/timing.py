"""The one clock that the benchmarks share."""

from collections.abc import Callable
from time import process_time
from timeit import repeat


def best_time(work: Callable[[], object], runs: int = 5) -> float:
    """The least CPU time of a few runs, in seconds: the longer ones measure the machine's other work."""
    return min(repeat(work, number=1, repeat=runs, timer=process_time))
