"""How many of the units in service will fail.

A unit of age a fails within the horizon u with chance p = 1 − S(a + u)/S(a), so the count is
Poisson-binomial. The parameters are uncertain too, and every unit shares that error. So the count's
distribution is averaged over many plausible parameter values: bootstrap refits, or draws from a posterior.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab.errors import DataError, ResamplingWarning, one_of, positive_number, warn, whole_number
from lifelab.families.family import Family
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bootstrap import Bootstrap
from lifelab.inference.fit import Fit
from lifelab.inference.likelihood import Likelihood
from lifelab.inference.results import two_sided_level
from lifelab.numerics.arrays import IN_CACHE, Array, Seed, chunks
from lifelab.numerics.newton import maximize
from lifelab.numerics.poisson_binomial import PoissonBinomial
from lifelab.prediction.fleet import grouped, read_fleet, survivors
from lifelab.prediction.predictive import posterior_draws
from lifelab.rows import Rows
from lifelab.sample import PICK_ONE, Sample

METHODS = ("predictive", "plug_in")


def predict(
    result: Fit | Bootstrap | Posterior,
    horizon: float,
    *,
    fleet: Any = None,
    size: int = 2000,
    rng: Seed = None,
) -> Forecast:
    """Forecast how many units will fail within `horizon` more time in service, each from its own age.

    Failed units are not replaced, and each unit stays under its own conditions.

    Parameters
    ----------
    result
        A fit from `mle`, which is refitted `size` times with random weights on its units; so it needs no
        plan, and no refit loses every failure. Or a bootstrap or a posterior, of whose draws up to `size`
        are used.
    fleet
        The units in service; by default the sample's survivors. Give a list of ages, a sample whose survivors
        they are, or a dict or DataFrame of `age`, `count` and covariates. A covariate left out is as in use.

    Examples
    --------
    >>> import lifelab as ll
    >>> forecast = ll.predict(ll.mle(ll.weibull, ll.load("generator_fans")), horizon=5000, rng=1)
    >>> round(forecast.expected, 2), forecast.interval(0.9, method="plug_in"), forecast.interval(0.9)
    (9.87, (5, 15), (4, 19))
    """
    fit = result.fit if isinstance(result, Bootstrap) else result
    if not isinstance(fit, Fit | Posterior):
        raise ValueError(f"predict got a {type(result).__name__}. Give the result of ll.mle or ll.bayes.")
    horizon, size = positive_number("horizon", horizon), whole_number("size", size, least=2)
    family, sample, rng = fit.family, fit.sample, np.random.default_rng(rng)
    if isinstance(fit, Fit) and not sample.is_batch and fit.status != "ok":
        raise ValueError(f"There is no estimate to predict from. {fit.message}")
    if isinstance(result, Fit) and not isinstance(result.objective, Likelihood):
        raise ValueError("Spacings cannot take random weights. Give ll.bootstrap(fit), or a fit from ll.mle.")
    given = None if fleet is None else read_fleet(fleet, family)
    if given is None and not sample.is_batch:
        given = survivors(sample.rows)

    best, draws = _parameter_values(result, size, rng)
    parts = []
    for i in range(len(best)):
        units = given or sample.rows.take([i]).select(sample.rows.survived[[i]])
        used = draws[i][~np.isnan(draws[i]).any(axis=1)]
        parts.append(FleetModel(family, units, best[i], used) if len(used) else None)
    drawn = draws.shape[1] * np.count_nonzero(~np.isnan(best[:, 0]))
    if (missing := drawn - sum(len(part.draws) for part in parts if part)) > 0.01 * drawn:
        warn(
            f"{missing} of {drawn} refits had no maximum, and the limits use only the rest, so they may be "
            "too narrow. Use a simpler family, or predict from ll.bayes.",
            ResamplingWarning,
        )
    return Forecast(parts, sample, horizon, isinstance(result, Posterior))


def _parameter_values(
    result: Fit | Bootstrap | Posterior, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The best values as (samples, parameters), and plausible ones as (samples, draws, parameters)."""
    fit = result.fit if isinstance(result, Bootstrap) else result
    samples, k = len(fit.sample.rows), len(fit.family.params)
    if isinstance(result, Posterior):
        draws = posterior_draws(result, size, rng)
        return np.median(draws, axis=1), draws[:, :: -(-draws.shape[1] // size)]
    assert isinstance(fit, Fit)
    best = fit.objective.coordinates.values(fit.estimates.free)
    if isinstance(result, Bootstrap):
        return best, result.refitted.coordinates.values(result.refitted.free).reshape(samples, -1, k)[
            :, :size
        ]
    return best, np.array([_reweighted(fit, i, best[i], size, rng) for i in range(samples)])


def _reweighted(fit: Fit, i: int, best: Array, size: int, rng: np.random.Generator) -> Array:
    """Refits of sample i, in each of which every unit has a random weight of mean 1 in the log-likelihood.

    This is the fractional-random-weight bootstrap of Xu, Gotwalt, Hong, King and Meeker (2020). Its
    exponential weights give refits that spread too little when failures are few, much as a variance with
    divisor n does. So with r failures and k parameters, the weights are gamma with variance 1 + (k + 1)/r.
    """
    values = np.full((size, len(best)), np.nan)
    if not fit.ok[i]:
        return values
    rows = grouped(fit.sample.rows.take([i]).ordered().merged(), fit.family.at(best))
    shape = 1 / (1 + (len(best) + 1) / rows.n_failed[0])
    for some in chunks(size, rows.count.size):
        same = np.zeros(some.stop - some.start, int)
        copies = rows.take(same)
        likelihood = Likelihood(fit.family, replace(copies, count=rng.gamma(shape * copies.count) / shape))
        likelihood.coordinates = fit.objective.coordinates.take(same + i)
        found = maximize(likelihood, fit.estimates.free[same + i], np.arange(len(same)))
        values[some] = np.where(found.is_maximum[:, None], likelihood.coordinates.values(found.free), np.nan)
    return values


@dataclass(eq=False)
class FleetModel:
    """The running units of one forecast, with the best parameter values and many plausible ones."""

    family: Family
    units: Rows
    best: Array
    draws: Array
    _known: dict[tuple[float, float, str], PoissonBinomial] = field(default_factory=dict)

    def __post_init__(self) -> None:
        life = self.family.at(self.best)
        if (dead := life.for_rows(self.units).cumulative_hazard(self.units.lower) == np.inf).any():
            raise DataError(
                f"A unit is running at age {self.units.lower[dead][0]:g}, which {life!r} rules out. "
                "Check that the ages are in the unit of the data."
            )
        self._groups = grouped(self.units, life)

    def failures(self, start: float, end: float, method: str) -> PoissonBinomial:
        """The distribution of the number that fail between two times from now."""
        if (key := (start, end, one_of("method", method, METHODS))) not in self._known:
            values, units = (
                (self.best[None], self.units) if method == "plug_in" else (self.draws, self._groups)
            )
            blocks = chunks(len(values), units.count.size, IN_CACHE)
            chances = (self._chances(values[some], units, start, end) for some in blocks)
            self._known[key] = PoissonBinomial(units.count[0], chances)
        return self._known[key]

    def _chances(self, values: Array, units: Rows, start: float, end: float) -> Array:
        """(S(a + start) − S(a + end))/S(a), as (draws, rows)."""
        if not units.count.size:
            return np.zeros((len(values), 0))
        now, first, last = map(
            self.family.at(values).for_rows(units).cumulative_hazard,
            units.lower + np.reshape([0, start, end], (3, 1, 1)),
        )
        with np.errstate(invalid="ignore"):
            chances = np.exp(now - first) * -np.expm1(first - last)
        # Where H has overflowed, the unit fails at once, or has failed before this period.
        return np.where(np.isnan(chances), float(start == 0), chances.clip(0, 1))


class Forecast:
    """The number of failures to come, from `predict`. On a batch, each number is an array."""

    def __init__(self, parts: list[FleetModel | None], sample: Sample, horizon: float, is_bayesian: bool):
        self._parts, self._sample, self._horizon = parts, sample, horizon
        self._centre = "predictive" if is_bayesian else "plug_in"

    @property
    def horizon(self) -> float:
        """How much longer each unit runs."""
        return self._horizon

    @property
    def n(self) -> Any:
        """How many units are in service."""
        return self._each(lambda part: part.units.count.sum())

    @property
    def expected(self) -> Any:
        """The expected number of failures, Σ p: at the estimate of a fit, or averaged over a posterior."""
        return self._each(lambda part: part.failures(0, self._horizon, self._centre).means.mean())

    def interval(self, level: float = 0.95, method: str = "predictive", *, side: str = "both") -> Any:
        """Limits, as (low, high), that hold the number of failures with this chance, ends included.

        Parameters
        ----------
        method
            "predictive" carries the uncertainty of the parameters. "plug_in" takes their estimates, or their
            posterior medians, for the truth. Its limits are too narrow, the more so the larger the fleet.
        side
            "upper" gives a bound with all the chance below it, and "lower" the reverse.
        """
        tail = (1 - two_sided_level(level, side)) / 2

        @cache  # one search finds both ends
        def limits(part: FleetModel) -> Array:
            count = part.failures(0, self._horizon, method)
            low, high = count.quantile(np.array([tail, 1 - tail]))
            return np.array([0 if side == "upper" else low, count.most if side == "lower" else high])

        return self._each(lambda part: limits(part)[0]), self._each(lambda part: limits(part)[1])

    def cdf(self, count: ArrayLike, method: str = "predictive") -> Any:
        """The chance of at most `count` failures, and so that this many spares will do."""
        k = np.floor(np.asarray(count, dtype=float))
        if not k.size or np.isnan(k).any():
            raise ValueError(f"count is {count!r}. Give a number of failures, or a list of them.")
        distribution = self._only("cdf").failures(0, self._horizon, method)
        flat = k.ravel().clip(-1, distribution.most)
        values = np.concatenate(
            [distribution.cdf(flat[some]) for some in chunks(k.size, len(distribution.means))]
        )
        return values.reshape(k.shape) if k.ndim else float(values[0])

    def table(
        self, periods: int | ArrayLike = 5, level: float = 0.95, method: str = "predictive"
    ) -> pd.DataFrame:
        """A row for each period. Give their number, or the times from now at which they end.

        `expected`, `low` and `high` count the failures from `start` to `end`. `total`, `total_low` and
        `total_high` count them from now to `end`. The limits of the periods do not add up to those of the
        total.
        """
        part, tail = self._only("A table"), (1 - two_sided_level(level, "both")) / 2
        if np.ndim(periods) == 0:
            ends = np.linspace(0, self._horizon, whole_number("periods", periods) + 1)
        else:
            ends = np.array([0, *(positive_number("A period's end", end) for end in np.ravel(periods))])
        if len(ends) < 2 or (np.diff(ends) <= 0).any() or ends[-1] > self._horizon:
            raise ValueError(
                f"periods is {periods!r}. Give rising times, up to the horizon, {self._horizon:g}."
            )

        def figures(start: float, end: float) -> list[Any]:
            limits = part.failures(start, end, method).quantile(np.array([tail, 1 - tail]))
            return [part.failures(start, end, self._centre).means.mean(), *limits]

        rows = [[a, b, *figures(a, b), *figures(0, b)] for a, b in zip(ends, ends[1:], strict=False)]
        return pd.DataFrame(
            rows, columns=["start", "end", "expected", "low", "high", "total", "total_low", "total_high"]
        )

    def _each(self, find: Any) -> Any:
        return self._sample.shaped(np.array([find(part) if part else np.nan for part in self._parts]))

    def _only(self, what: str) -> FleetModel:
        self._sample.require(what, batch=PICK_ONE)
        assert self._parts[0] is not None
        return self._parts[0]

    def __repr__(self) -> str:
        if self._sample.is_batch:
            return f"{len(self._parts)} forecasts for the next {self._horizon:g}"
        low, high = self.interval()
        return (
            f"Forecast for {self.n:,} unit{'s' * (self.n != 1)} over the next {self._horizon:g}: "
            f"{self.expected:,.{2 if self.expected < 100 else 0}f} failures expected, 95% limits {low:,} to "
            f"{high:,}"
        )
