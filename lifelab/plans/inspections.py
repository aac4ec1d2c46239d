"""A test whose units are looked at only now and then."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifelab.errors import DataError, whole_number
from lifelab.plans.progressive import ProgressiveTypeI
from lifelab.rows import Rows
from lifelab.sample import Sample


@dataclass(frozen=True, repr=False)
class Inspections(ProgressiveTypeI):
    """Look at the units at each of `times`, and count those that have failed since the last look.

    This is progressive Type-I censoring with intervals in place of failure times. `removals[j]` survivors are
    withdrawn at `times[j]`, and by default none. There is one removal fewer than times.

    >>> import lifelab as ll
    >>> ll.Inspections(n=10, times=[100, 200]).observed([1, 3])
    Sample of 10 units: 4 failed (4 between looks), 6 did not, from Inspections(n=10, times=(100, 200))
    """

    removals: Sequence[int] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if not np.size(self.times):
            raise ValueError("times is empty. Give the time of each look, such as [100, 200].")
        if self.removals is None:
            object.__setattr__(self, "removals", [0] * (np.size(self.times) - 1))
        super().__post_init__()

    def as_seen(self, rows: Rows) -> Rows:
        looks = np.array([0, *self.times, np.inf])
        found = np.searchsorted(looks, rows.lower).clip(1)
        seen = replace(
            rows,
            lower=np.where(rows.failed, looks[found - 1], rows.lower),
            upper=np.where(rows.failed, looks[found], np.inf),
        )
        return seen.ordered().merged()

    def observed(self, failures: Any) -> Sample:
        """Rebuild the sample from the number of new failures at each look; several logs give a batch."""
        if np.shape(failures)[-1:] != (len(self.times),):
            raise DataError(
                f"failures is {failures!r}. Give the number of new failures at each of the "
                f"{len(self.times)} looks."
            )
        logs = []
        for line in np.atleast_2d(np.asarray(failures)):
            counts = [whole_number(f"failures[{j}]", count, least=0) for j, count in enumerate(line)]
            logs.append(np.repeat(self.times, counts))  # only the look that found a failure matters
        return super().observed(logs if np.ndim(failures) > 1 else logs[0])

    def __repr__(self) -> str:
        shown = super().__repr__()
        return shown if any(self.removals) else shown.partition(", removals")[0] + ")"
