"""Plotting positions: the fraction that the data say had failed by each time, with no family assumed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifelab.display.plot.shared import thinned
from lifelab.errors import DataError
from lifelab.families.distribution import Distribution
from lifelab.inference.fit import Fit
from lifelab.inference.nonparametric.turnbull import without_a_family
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows
from lifelab.sample import Sample


def falls(sample: Sample) -> tuple[Array, Array, Array, Array]:
    """Each fall of the sample's own curve: the times that it lies between, and S before it and after."""
    steps = without_a_family(sample).steps
    start, end, height = steps.start[0], steps.end[0], steps.height[0]
    kept = np.flatnonzero(np.diff(height) < 0)
    kept = kept[np.diff(end[kept], append=np.inf) > 0]  # tied failures make one fall
    after = height[kept + 1]
    return start[kept], end[kept], np.append(1, after)[:-1], after


def plotting_positions(sample: Sample, life: Distribution | None = None) -> tuple[Array, Array]:
    """Times, and the fraction failed by each, thinned for drawing. Covariates and causes are pooled.

    An exact failure stands halfway up its step, which is (i − ½)/n with no censoring and no ties. An interval
    stands at its upper end, where Turnbull's curve is determined, unless F is 1 there.

    If every unit entered late, the data give only S(t)/S(a), from the first entry a. `life` supplies S(a).
    """
    entry = sample.entry.min()
    if entry > 0 and life is None:
        raise DataError(
            f"No unit was watched before {entry:g}, so the data alone do not say what fraction had failed. "
            "Give a fit, which supplies the fraction that failed before then, or use ll.plot.kaplan_meier."
        )
    start, time, before, after = falls(sample)
    survival = np.where(start == time, (before + after) / 2, after)
    time, survival = time[survival > 0], survival[survival > 0]
    shown = thinned(time)
    return time[shown], 1 - survival[shown] * (1 if life is None or entry == 0 else life.sf(entry))


def in_use(fit: Fit) -> Sample:
    """The fit's sample, with each age turned into the age in use that has the same fitted H."""
    if not fit.family.covariates or fit.status != "ok":
        return fit.sample
    return Sample.of(rows_in_use(fit.sample.rows, fit.distribution), False)


def rows_in_use(rows: Rows, life: Distribution) -> Rows:
    """The same for any life, such as that of one cause, which has a clock of its own."""
    if not life.family.covariates:
        return rows
    H = life.for_rows(rows).cumulative_hazard

    def moved(ages: Array) -> Array:
        return np.where((ages > 0) & (ages < np.inf), life.apply("inverse", H(ages)), ages)

    entry = None if rows.entry is None else moved(rows.entry)
    return replace(rows, lower=moved(rows.lower), upper=moved(rows.upper), entry=entry)
