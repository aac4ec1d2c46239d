"""Metropolis–Hastings, with the chains of all samples moving in step as one array."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifelab.numerics.arrays import Array, Surface

UPDATES = ("mixed", "joint", "gibbs")
FREEDOM = 6  # of the t distribution for independent proposals, whose tails should outlast the posterior's


@dataclass(frozen=True)
class Settings:
    chains: int
    draws: int
    warmup: int
    update: str
    step: Array | None  # a fixed standard deviation, as (samples, parameters), which turns tuning off
    thinning: tuple[int, ...]  # tried in turn, until the chains converge


class Chains:
    """Points of shape (chains, samples, parameters), and for each sample a proposal that its chains share.

    `centre` and `root` describe the posterior as well as it is known: its mean, and a square root
    of its covariance matrix.
    """

    scale: Array  # the length of the walk's steps, which is tuned during warm-up

    def __init__(
        self,
        density: Surface,
        which: Array,
        centre: Array,
        root: Array,
        settings: Settings,
        rng: np.random.Generator,
    ):
        self.density, self.which, self.settings, self.rng = density, which, settings, rng
        self.k = centre.shape[1]
        # Starts that are more scattered than the posterior let R-hat see a chain that has not mixed.
        offsets = 2 * _times(root, rng.standard_normal((settings.chains, *centre.shape)))
        peak = density(centre[None], which)
        for _ in range(12):
            self.points = _by_parameter(centre + offsets)
            self.heights = density(self.points, which)
            if not (lost := self.heights < peak - 15 - 5 * self.k).any():
                break
            offsets[lost] /= 2
        self._aim(centre, root)

    def start_apart(self, first: Array, second: Array) -> None:
        """Where there is a second peak, start every other chain on it. R-hat shows if they never cross."""
        if (two := ~np.isnan(second[:, 0])).any():
            self.points[::2, two], self.points[1::2, two] = first[two], second[two]
            self.heights = self.density(self.points, self.which)

    def warm_up(self, length: int) -> None:
        """Let the chains settle. Only here may the proposal learn: later, that would bias the draws."""
        if self.settings.step is not None:
            self.run(min(length, 1), thin=length)
            return
        for share in (0.15, 0.25, 0.45):
            points = self.run(int(share * length), tune=True)[0]
            if points.shape[1] >= 20:
                self._learn(points)
        self.run(int(0.15 * length), tune=True)

    def run(self, draws: int, thin: int = 1, tune: bool = False) -> tuple[Array, Array]:
        """Draws as (chains, draws, samples, parameters), and each parameter's rate of acceptance."""
        kept = np.empty((len(self.points), draws, *self.points.shape[1:]))
        accepted = np.zeros((len(self.points), *self.scale.shape))
        update = self.settings.update
        # The best rates of acceptance for a normal posterior, from 0.44 in one dimension towards 0.234.
        best = 0.44 if update == "gibbs" else 0.234 + 0.206 / self.k
        for i in range(draws * thin):
            if update == "mixed" and i % 2:
                accepted += self._independent()[..., None]
            else:
                moved = self._sweep() if update == "gibbs" else self._walk()[..., None]
                accepted += moved
                if tune:
                    self.scale *= np.exp((moved.mean(axis=0) - best) / (i + 10) ** 0.6)
            kept[:, i // thin] = self.points
        return kept, np.broadcast_to(accepted.mean(axis=0) / max(draws * thin, 1), self.centre.shape)

    def _walk(self) -> Array:
        """A random step in all parameters at once."""
        return self._decide(self.points + self.scale * _times(self.stride, self._normals()))

    def _sweep(self) -> Array:
        """A random step in each parameter in turn: Metropolis within Gibbs."""
        steps = self.scale * self._normals()
        return np.stack([self._decide(self.points + steps * axis) for axis in np.eye(self.k)], axis=-1)

    def _independent(self) -> Array:
        """A fresh point from a t distribution like the posterior. This needs Hastings' factor."""
        stretch = np.sqrt(FREEDOM / self.rng.chisquare(FREEDOM, self.heights.shape))
        there = self._normals() * stretch[..., None]
        here = _times(self.inverse, self.points - self.centre)
        ratio = (FREEDOM + _squared_length(there)) / (FREEDOM + _squared_length(here))
        return self._decide(self.centre + _times(self.root, there), (FREEDOM + self.k) / 2 * np.log(ratio))

    def _normals(self) -> Array:
        return _by_parameter(self.rng.standard_normal(self.points.shape))

    def _decide(self, proposal: Array, log_hastings: Array | float = 0.0) -> Array:
        heights = self.density(proposal, self.which)
        accept = heights - self.heights + log_hastings > -self.rng.standard_exponential(heights.shape)
        self.points = np.where(accept[..., None], proposal, self.points)
        self.heights = np.where(accept, heights, self.heights)
        return accept

    def _learn(self, points: Array) -> None:
        """Fit the proposal to recent draws. The old one keeps a little weight, in case they hardly moved."""
        pooled = points.reshape(-1, *self.centre.shape).swapaxes(0, 1)
        mean, trust = pooled.mean(axis=1), pooled.shape[1] / (pooled.shape[1] + 25 * self.k)
        spread = pooled - mean[:, None]
        covariance = trust * (spread.mT @ spread) / pooled.shape[1] + (1 - trust) * self.root @ self.root.mT
        variances, axes = np.linalg.eigh(covariance)
        root = axes * np.sqrt(np.maximum(variances, 1e-14 * variances[:, -1:]))[:, None, :]
        tuned = self.scale
        self._aim(trust * mean + (1 - trust) * self.centre, root)
        self.scale = tuned

    def _aim(self, centre: Array, root: Array) -> None:
        self.centre, self.root, self.inverse = np.asfortranarray(centre), root, np.linalg.inv(root)
        step, self.stride = None if self.settings.step is None else self.settings.step[self.which], root
        if step is not None:
            self.stride, self.scale = step[:, None, :] * np.eye(self.k), np.ones((len(centre), 1))
        if self.settings.update == "gibbs":  # by each parameter's spread when the others are held
            self.scale = 2.4 / np.linalg.norm(self.inverse, axis=1) if step is None else step
        elif step is None:
            self.scale = np.full((len(centre), 1), 2.38 / np.sqrt(self.k))


def _by_parameter(points: Array) -> Array:
    """The same array, with each parameter's values side by side in memory, where NumPy is fastest."""
    return points.transpose(2, 0, 1).copy().transpose(1, 2, 0)


# For so few parameters, a loop over them is much faster than NumPy's products of tiny matrices.
def _times(matrices: Array, vectors: Array) -> Array:
    product = np.empty_like(vectors)
    for i in range(k := vectors.shape[-1]):
        product[..., i] = sum(matrices[:, i, j] * vectors[..., j] for j in range(k))
    return product


def _squared_length(vectors: Array) -> Array:
    return np.einsum("...i,...i->...", vectors, vectors)
