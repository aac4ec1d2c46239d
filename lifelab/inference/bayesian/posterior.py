"""The result of `bayes` and `ebayes`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab.errors import ConvergenceWarning, FitWarning, listed, one_of, warn
from lifelab.families.family import Family
from lifelab.inference.bayesian.losses import AbsoluteError, Loss, SquaredError, require_loss
from lifelab.inference.bayesian.mixture import Mixture
from lifelab.inference.bayesian.priors import Hyperprior
from lifelab.inference.bayesian.routes import MCMC, Exact, Route
from lifelab.inference.results import accepts_lists, by_parameter, sided, two_sided_level
from lifelab.inference.targets import Target, Targets, as_target
from lifelab.numerics import credible, diagnostics
from lifelab.numerics.arrays import Array
from lifelab.sample import PICK_ONE, Sample


class Posterior:
    """What is believed after the test, from `bayes` or `ebayes`. On a batch, every number is an array.

    An expectation that does not exist is a `ValueError`. On a batch it is NaN, with one warning.
    One that the draws of a chain cannot settle comes with a `ConvergenceWarning`.
    """

    def __init__(
        self,
        parts: Sequence[Route],
        route: str,
        sample: Sample,
        prior: Any,
        source: str,
        ties: str,
        shape: tuple[int, int],
        seed: int,
    ):
        self.parts, self._route, self._sample, self._prior = parts, route, sample, prior
        self.source, self.ties, self._shape, self._seed = source, ties, shape, seed
        self.proper = np.concatenate([part.proper for part in parts])

    @property
    def family(self) -> Family:
        """The family whose parameters this describes."""
        return self.parts[0].density.family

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
        return self.sample.shaped(np.concatenate([part.converged for part in self.parts]))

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
        return self._checked(*self.decide(aim, loss), f"estimate of {aim.name} under {loss!r}", loss.needs)

    @accepts_lists
    def risk(self, target: Targets = None, loss: Loss | None = None) -> Any:
        """The expected loss of that estimate, by default the posterior variance. E-Bayes averages it too."""
        aim, loss = self._target(target), require_loss(loss)
        what = f"risk of {aim.name} under {loss!r}"
        return self._checked(*self.decide(aim, loss, risk=True), what, "the expected loss")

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
        with np.errstate(all="ignore"):
            ends = np.hstack([part.interval(aim, level, method) for part in self.parts])
        return sided(np.where(self.proper, ends, np.nan), side, aim, self.sample)

    def pdf(self, x: ArrayLike, parameter: str | None = None) -> Any:
        """The posterior density of a parameter at x. On the "mcmc" route it is smoothed from the draws."""
        self.sample.require("A posterior density", batch=PICK_ONE)
        name = as_target(parameter, self.family).name
        self.family.require_params([name])
        x, real = np.asarray(x, dtype=float), name in self.family.real
        inside = np.isfinite(x) & (real | (x > 0))
        density = np.where(np.isnan(x), np.nan, 0.0)
        if inside.any():
            part, column = self.parts[0], self.family.params.index(name)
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
        mean, unsure_mean = self._of_parameters(SquaredError())
        variance, unsure_sd = self._of_parameters(SquaredError(), risk=True)
        median = self._of_parameters(AbsoluteError())[0]
        if (unreliable := unsure_mean | unsure_sd).any():
            figures = "mean and sd" if unsure_mean.any() else "sd"
            self._warn(
                f"{figures} of {listed(np.array(names)[unreliable.any(axis=0)])}", unreliable.max(axis=1)
            )
        return self._table(mean=mean, sd=np.sqrt(variance), median=median, low=low, high=high)

    def diagnostics(self) -> pd.DataFrame:
        """A row for each parameter, on the quality of `draws`.

        `r_hat` compares the chains, and should be below 1.01. `ess` and `ess_tail` are the numbers of
        independent draws that they are worth, for the centre and for the tails. `mcse` is the Monte
        Carlo error of their mean, and `acceptance` the share of proposals that were accepted.
        """
        with np.errstate(all="ignore"):
            blocks = [self._draws[first : first + 16] for first in range(0, len(self._draws), 16)]
            if chains := [part for part in self.parts if isinstance(part, MCMC)]:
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

    def decide(self, target: Target, loss: Loss, risk: bool = False) -> tuple[Array, Array]:
        # An estimate or its risk for each sample, and where it cannot be trusted, with no error or warning.
        with np.errstate(all="ignore"):
            answers = [part.decide(target, loss, risk) for part in self.parts]
        values, unreliable = map(np.concatenate, zip(*answers, strict=True))
        return np.where(self.proper, values, np.nan), unreliable

    @cached_property
    def _draws(self) -> Array:
        """As (samples, parameters, chains, draws)."""
        rng = np.random.default_rng(self._seed)
        with np.errstate(all="ignore"):
            parts = [part.density.values(part.draws(self._shape, rng)) for part in self.parts]
        values = np.ascontiguousarray(np.concatenate([part.transpose(2, 3, 0, 1) for part in parts]))
        values[~self.proper] = np.nan
        values.flags.writeable = False
        return values

    def _target(self, target: Targets) -> Target:
        if isinstance(target, Loss):
            raise ValueError(f"The target is {target!r}, which is a loss. Write loss=ll.{target!r}.")
        return as_target(target, self.family)

    def _of_parameters(self, loss: Loss, risk: bool = False) -> tuple[Array, Array]:
        answers = [self.decide(as_target(name, self.family), loss, risk) for name in self.family.params]
        values, unreliable = (np.stack(column, axis=-1) for column in zip(*answers, strict=True))
        return values, unreliable

    def _warn(self, what: str, unreliable: Array) -> None:
        count = f" for {unreliable.sum()} of {len(unreliable)} samples" if self.sample.is_batch else ""
        warn(
            f"The {what} cannot be trusted{count}. It rests on a long tail of the posterior, which the "
            "chains seldom or never reach, and the true value may be far off or not exist. Report an "
            "interval and the median (loss=ll.AbsoluteError()), or use a prior with lighter tails.",
            ConvergenceWarning,
        )

    def _checked(self, values: Array, unreliable: Array, what: str, needs: str) -> Any:
        if unreliable.any():
            self._warn(what, unreliable)
        missing = self.proper & ~np.isfinite(values)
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
        kept = {name: np.where(self.proper[:, None], values, np.nan) for name, values in columns.items()}
        return by_parameter(self.family.params, self.sample, **kept)

    def __repr__(self) -> str:
        part, sample = self.parts[0], self.sample
        method = "E-Bayes" if isinstance(part, Mixture) else "Bayes"
        on = " on spacings" if self.source == "spacings" else ""
        title = f"{self.family.name} by {method}{on} ({self.route})"
        if sample.is_batch:
            troubles = {"improper": ~self.proper, "not converged": self.proper & ~self.converged}
            counts = "".join(f", {bad.sum()} {name}" for name, bad in troubles.items() if bad.any())
            return f"{len(sample)} posteriors of {title}{counts}"
        lines = [f"{title}: {sample.n} units, {sample.n_failed} failed"]
        width = max(map(len, self.family.params))
        for name in self.family.params:
            (mean,), (unreliable,) = self.decide(as_target(name, self.family), SquaredError())
            centre, (low, high) = f"mean {mean:.4g}", self.interval(name)
            if unreliable or not np.isfinite(mean):
                median = self.estimate(name, AbsoluteError())
                centre = f"no {'reliable ' if unreliable else ''}mean, median {median:.4g}"
            lines.append(f"  {name:{width}}: {centre}, 95% HPD interval {low:.4g} to {high:.4g}")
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
