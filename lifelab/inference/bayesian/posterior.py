"""The result of `bayes` and `ebayes`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab.errors import FitWarning, one_of, warn
from lifelab.families.family import Family
from lifelab.inference.bayesian import credible
from lifelab.inference.bayesian.losses import AbsoluteError, Loss, SquaredError, require_loss
from lifelab.inference.bayesian.mcmc import MCMC
from lifelab.inference.bayesian.mixture import Mixture
from lifelab.inference.bayesian.priors import Hyperprior
from lifelab.inference.bayesian.quadrature import Exact
from lifelab.inference.bayesian.route import Route
from lifelab.inference.results import accepts_lists, by_parameter, sided, two_sided_level
from lifelab.inference.targets import Target, Targets, as_target
from lifelab.numerics import diagnostics
from lifelab.numerics.arrays import Array
from lifelab.sample import PICK_ONE, Sample


class Posterior:
    """What is believed after the test, from `bayes` or `ebayes`. On a batch, every number is an array.

    An expectation that does not exist is a `ValueError`. On a batch it is NaN, with one warning.
    """

    def __init__(
        self,
        parts: Sequence[Route],
        route: str,
        sample: Sample,
        prior: Any,
        objective: tuple[str, str],
        shape: tuple[int, int],
        seed: int,
    ):
        # A large batch is held in parts, which bounds the memory that any one calculation needs.
        self._parts, self._route, self._sample, self._prior = parts, route, sample, prior
        (self._source, self._ties), self._shape, self._seed = objective, shape, seed
        self._proper = np.concatenate([part.proper for part in parts])

    @property
    def family(self) -> Family:
        """The family whose parameters this describes."""
        return self._parts[0].family

    @property
    def sample(self) -> Sample:
        """The data."""
        return self._sample

    @property
    def prior(self) -> Any:
        """The priors by name, or the `Hyperprior` of E-Bayes."""
        return self._prior if isinstance(self._prior, Hyperprior) else dict(self._prior)

    @property
    def route(self) -> str:
        """How the posterior was found: "exact", "quadrature" or "mcmc"."""
        return self._route

    @property
    def converged(self) -> Any:
        """False where there is no posterior, or where chains have an R-hat of 1.01 or an ESS below 400."""
        return self.sample.shaped(np.concatenate([part.converged for part in self._parts]))

    @property
    def draws(self) -> dict[str, Array]:
        """Draws by name, as (chain, draw), or (sample, chain, draw) for a batch.

        ArviZ takes them as they are. They are independent, unless the route is "mcmc".
        """
        values = self._draws if self.sample.is_batch else self._draws[0]
        return {name: values[..., i, :, :] for i, name in enumerate(self.family.params)}

    @accepts_lists
    def estimate(self, target: Targets = None, loss: Loss | None = None) -> Any:
        """The estimate with the least expected loss, by default the posterior mean.

        With one parameter, the target may be left out. E-Bayes averages this estimate over its priors.
        """
        aim, loss = self._target(target), require_loss(loss)
        values = self._gather(lambda part: part.estimate(aim, loss))
        return self._existing(values, f"estimate of {aim.name} under {loss!r}", loss._needs)

    @accepts_lists
    def risk(self, target: Targets = None, loss: Loss | None = None) -> Any:
        """The expected loss of that estimate, by default the posterior variance. E-Bayes averages it too."""
        aim, loss = self._target(target), require_loss(loss)
        values = self._gather(lambda part: part.solve(aim, loss._risk))
        return self._existing(values, f"risk of {aim.name} under {loss!r}", "the expected loss")

    @accepts_lists
    def interval(
        self, target: Targets = None, level: float = 0.95, method: str = "hpd", *, side: str = "both"
    ) -> Any:
        """An interval that holds the target with posterior probability `level`, as (low, high).

        Parameters
        ----------
        method
            "hpd" is the shortest such interval: for a posterior with one peak, that of highest density.
            "equal_tail" leaves as much probability below it as above.
        side
            "lower" or "upper" gives a bound on that side alone, with all the rest of the probability beyond
            it.
        """
        aim, level = as_target(target, self.family), two_sided_level(level, side)
        one_of("method", method, credible.METHODS)
        method = method if side == "both" else "equal_tail"
        return sided(self._gather(lambda part: part.interval(aim, level, method)), side, aim, self.sample)

    def pdf(self, x: ArrayLike, parameter: str | None = None) -> Any:
        """The posterior density of a parameter at x. On the "mcmc" route it is smoothed from the draws."""
        self.sample.require("A posterior density", batch=PICK_ONE)
        name = as_target(parameter, self.family).name
        self.family.require_params([name])
        x, real = np.asarray(x, dtype=float), name in self.family.real
        inside = np.isfinite(x) & (real | (x > 0))
        density = np.where(np.isnan(x), np.nan, 0.0)
        if inside.any():
            part, column = self._parts[0], self.family.params.index(name)
            coordinates = part.density.objective.coordinates
            with np.errstate(all="ignore"):
                free = coordinates.unconstrained(np.repeat(x[inside][:, None], len(self.family.params), 1))
                log_pdf = part.log_pdf(free[:, column], column) - coordinates.log_jacobian(free)[:, column]
                density[inside] = np.exp(log_pdf)
        return density[()]

    def summary(self, level: float = 0.95, method: str = "hpd") -> pd.DataFrame:
        """A row for each parameter: `mean`, `sd`, `median`, and the interval from `low` to `high`.

        A mean or a standard deviation that does not exist is NaN. E-Bayes averages the mean, the
        variance and the median over its priors.
        """
        names = list(self.family.params)
        low, high = self.interval(names, level, method)

        def column(find: Callable[..., Array], rule: Any) -> Array:
            targets = [as_target(name, self.family) for name in names]
            return np.stack([self._gather(find, target, rule) for target in targets], axis=-1)

        mean = column(lambda part, *rest: part.estimate(*rest), SquaredError())
        median = column(lambda part, *rest: part.estimate(*rest), AbsoluteError())
        variance = column(lambda part, *rest: part.solve(*rest), SquaredError()._risk)
        return self._table(mean=mean, sd=np.sqrt(variance), median=median, low=low, high=high)

    def diagnostics(self) -> pd.DataFrame:
        """A row for each parameter, on the quality of `draws`.

        `r_hat` compares the chains, and should be below 1.01. `ess` and `ess_tail` are the numbers of
        independent draws that they are worth, for the centre and for the tails. `mcse` is the Monte
        Carlo error of their mean, and `acceptance` the share of proposals that were accepted.
        """
        with np.errstate(all="ignore"):
            blocks = [self._draws[first : first + 16] for first in range(0, len(self._draws), 16)]
            if chains := [part for part in self._parts if isinstance(part, MCMC)]:
                r_hat, ess, acceptance = np.hstack([(c.r_hat, c.ess, c.acceptance) for c in chains])
            else:
                r_hat, ess = np.hstack([diagnostics.r_hat_and_ess(block) for block in blocks])
                acceptance = np.ones_like(ess)
            return self._table(
                r_hat=r_hat,
                ess=ess,
                ess_tail=np.vstack([diagnostics.tail_ess(block) for block in blocks]),
                mcse=np.vstack([diagnostics.monte_carlo_error(block) for block in blocks]),
                acceptance=acceptance,
            )

    @cached_property
    def _draws(self) -> Array:
        """As (samples, parameters, chains, draws)."""
        rng = np.random.default_rng(self._seed)
        with np.errstate(all="ignore"):
            parts = [part.density.values(part.draws(self._shape, rng)) for part in self._parts]
        values = np.ascontiguousarray(np.concatenate([part.transpose(2, 3, 0, 1) for part in parts]))
        values[~self._proper] = np.nan
        values.flags.writeable = False
        return values

    def _target(self, target: Targets) -> Target:
        if isinstance(target, Loss):
            raise ValueError(f"The target is {target!r}, which is a loss. Write loss=ll.{target!r}.")
        return as_target(target, self.family)

    def _gather(self, find: Callable[..., Array], *args: Any) -> Array:
        with np.errstate(all="ignore"):
            values = np.concatenate([find(part, *args) for part in self._parts], axis=-1)
        return np.where(self._proper, values, np.nan)

    def _existing(self, values: Array, what: str, needs: str) -> Any:
        missing = self._proper & ~np.isfinite(values)
        if missing.any():
            under = " under some of the priors" if isinstance(self._prior, Hyperprior) else ""
            reason = (
                f"It needs {needs}, which is not finite{under}. Intervals always exist, as does the median "
                "(loss=ll.AbsoluteError()); or choose another loss, or a prior with lighter tails."
            )
            if not self.sample.is_batch:
                raise ValueError(f"The {what} does not exist. {reason}")
            count = f"{missing.sum()} of {len(missing)} samples"
            warn(f"The {what} does not exist for {count}, which hold NaN. {reason}", FitWarning)
        return self.sample.shaped(np.where(missing, np.nan, values))

    def _table(self, **columns: Array) -> pd.DataFrame:
        kept = {name: np.where(self._proper[:, None], values, np.nan) for name, values in columns.items()}
        return by_parameter(self.family.params, self.sample, **kept)

    def __repr__(self) -> str:
        part, sample = self._parts[0], self.sample
        method = "E-Bayes" if isinstance(part, Mixture) else "Bayes"
        on = " on spacings" if self._source == "spacings" else ""
        title = f"{self.family.name} by {method}{on} ({self.route})"
        if sample.is_batch:
            troubles = {"improper": ~self._proper, "not converged": self._proper & ~self.converged}
            counts = "".join(f", {bad.sum()} {name}" for name, bad in troubles.items() if bad.any())
            return f"{len(sample)} posteriors of {title}{counts}"
        lines = [f"{title}: {sample.n} units, {sample.n_failed} failed"]
        width = max(map(len, self.family.params))
        for name, row in self.summary().iterrows():
            centre = (
                f"mean {row['mean']:.4g}"
                if np.isfinite(row["mean"])
                else f"no mean, median {row['median']:.4g}"
            )
            lines.append(
                f"  {name:{width}}: {centre}, 95% HPD interval {row['low']:.4g} to {row['high']:.4g}"
            )
        if isinstance(part, Exact):
            lines.append(f"  posterior Gamma({part.shape[0]:.5g}, {part.rate[0]:.5g})")
        if isinstance(part, Mixture):
            lines.append(f"  averaged over {self._prior!r}")
        if isinstance(part, MCMC):
            lines.append(
                f"  {self._shape[0]} chains of {self._shape[1]} draws: R-hat {part.r_hat.max():.3f}, "
                f"ESS {part.ess.min():.0f}{'' if self.converged else ', NOT CONVERGED'}"
            )
        return "\n".join(lines)
