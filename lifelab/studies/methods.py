"""How a study puts a batch of samples to a method, and reads what comes back."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.families.family import Family, require_family
from lifelab.inference.bayesian.losses import require_loss
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bootstrap import Bootstrap
from lifelab.inference.fit import Fit
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Array
from lifelab.sample import Sample

# The intervals of a fit, a bootstrap and a posterior. The first of each is a study's default.
INTERVALS = (("wald", "log_wald", "profile"), ("percentile", "t"), ("hpd", "equal_tail"))
RETURN_NAN = " Where a sample allows no estimate, a method should return np.nan."
WRAP = (
    " Give it other arguments with functools.partial(ll.bayes, prior=...), or with a function such as "
    "lambda family, sample, rng: ll.bootstrap(ll.mle(family, sample), rng=rng)."
)


@dataclass(frozen=True)
class Method:
    """An estimator with its own settings, for `study`.

    Methods that share one estimator object, and one family, share its result. So a posterior is
    computed once, however many losses are tried on it.

    Parameters
    ----------
    estimator
        A function of `(family, sample)`, such as `ll.mle`.
    loss
        The loss under which a posterior gives its estimate.
    interval
        The kind of interval, or None for none. By default, the study's.
    family
        The family to fit, if it is not the true one.
    """

    estimator: Callable[..., Any]
    _: KW_ONLY
    loss: Any = None
    interval: str | None = "study"
    family: Family | None = None

    def __post_init__(self) -> None:
        if not callable(self.estimator) or isinstance(self.estimator, Family):
            raise ValueError(
                f"The method is {self.estimator!r}. Give a function of (family, sample), such as ll.mle."
            )
        if self.family is not None:
            require_family(self.family)


class Answers(NamedTuple):
    """What one method said of some samples."""

    values: Array  # (estimate, low, high) × targets × samples
    troubles: Array  # (whether chains fell short, the share of resamples dropped) × targets × samples
    interval: str  # the kind of interval; empty if there is none


@dataclass(frozen=True)
class Question:
    """What a study asks of one method."""

    name: str
    method: Method
    family: Family
    targets: dict[str, TargetLike]
    interval: str | None
    level: float

    def read(self, result: Any, shape: tuple[int, ...]) -> Answers:
        """The answers in a result, which must hold one for each sample: `shape` is () for a single one."""
        kind, ends = "", np.full((2, len(self.targets), *shape), np.nan)
        if callable(getattr(result, "estimate", None)):
            loss = {} if self.method.loss is None else {"loss": self.method.loss}
            if loss and isinstance(result, Fit):
                raise ValueError("it gives a fit, and only a posterior takes a loss=")
            estimates = [result.estimate(target, **loss) for target in self.targets.values()]
            if kind := self._interval_of(result):
                how = {} if kind == "own" else {"method": kind}
                pairs = [result.interval(target, level=self.level, **how) for target in self.targets.values()]
                ends = np.array([[_one_each(pair[side], shape) for pair in pairs] for side in (0, 1)])
        elif self.method.loss is not None or self.method.interval not in ("study", None):
            raise ValueError("it gives a bare estimate, so it can take no loss= or interval=")
        else:
            estimates = self._plain_estimates(result, shape)
        values = np.array([[_one_each(estimate, shape) for estimate in estimates], *ends])
        values = values.reshape(3, len(self.targets), -1)
        return Answers(values, self._troubles(result, values.shape[1:]), kind)

    def _troubles(self, result: Any, shape: tuple[int, ...]) -> Array:
        unconverged, dropped = troubles = np.zeros((2, *shape))
        unconverged[:] = np.logical_not(getattr(result, "converged", True))
        if isinstance(result, Posterior) and result.route == "mcmc":
            for row, target in zip(unconverged, self.targets.values(), strict=True):
                row += result.decide(as_target(target, result.family), require_loss(self.method.loss))[1]
        if isinstance(result, Bootstrap):
            dropped[:] = 1 - result.used / result.size
        return troubles

    def _interval_of(self, result: Any) -> str:
        if self.method.interval != "study":
            return self.method.interval or ""
        if self.interval is None or not hasattr(result, "interval"):
            return ""
        usual = getattr(inspect.signature(result.interval).parameters.get("method"), "default", None)
        offered = next((kinds for kinds in INTERVALS if usual in kinds), ("own",))
        return self.interval if self.interval in offered else offered[0]

    def _plain_estimates(self, result: Any, shape: tuple[int, ...]) -> list[Any]:
        params, names = self.family.params, list(self.targets)
        if isinstance(result, Distribution):
            return [as_target(target, result.family)(result) for target in self.targets.values()]
        if result is None:
            raise ValueError("it returned None. Return the estimate, or np.nan where there is none")
        if hasattr(result, "keys"):
            given = dict(result)
        elif len(names) == 1:
            given = {names[0]: result}
        elif len(params) == 1 and params[0] in names and np.shape(result) == shape:
            given = {params[0]: result}
        elif np.shape(result) == (*shape, len(names)):
            given = dict(zip(names, np.moveaxis(np.asarray(result), -1, 0), strict=True))
        else:
            raise ValueError(
                f"it must estimate {', '.join(names)}, but gave {np.size(result)} value(s). "
                "Return a dict by parameter name, or choose one target with targets="
            )
        return [given[name] if name in given else self._plug_in(name, given, shape) for name in names]

    def _plug_in(self, name: str, given: Mapping[str, Any], shape: tuple[int, ...]) -> Any:
        if not given.keys() >= set(self.family.params):
            raise ValueError(
                f"it gave {list(given)}, which does not settle {name}. "
                f"Return a dict with {list(self.family.params)}, or choose other targets="
            )
        values = np.stack([_one_each(given[param], shape) for param in self.family.params], axis=-1)
        valid = np.isfinite(values) & (np.isin(self.family.params, self.family.real) | (values > 0))
        return as_target(self.targets[name], self.family)(self.family.at(np.where(valid, values, np.nan)))


def _one_each(value: Any, shape: tuple[int, ...]) -> Array:
    values = np.asarray(value, dtype=float)
    if values.shape != shape and not (shape == () and values.size == 1):
        raise ValueError(f"it gave {values.size} values where {int(np.prod(shape))} was expected")
    return values.reshape(shape)


def ask(questions: list[Question], batch: Sample, seed: np.random.SeedSequence) -> list[Answers]:
    """Put a batch to one estimator, and read its result for each of the methods that share it."""
    estimator, rng = _Estimator(questions), np.random.default_rng(seed)
    if estimator.is_ours:
        return estimator(batch, rng)
    # A function written for one sample may run on a batch and be wrong, so it has to earn the short cut.
    try:
        answers = estimator(batch, rng)
    except ValueError:
        answers = None
    if answers is not None and estimator.confirms(answers, batch, rng):
        return answers
    alone = [estimator.alone(batch, i, rng, takes_batches=answers is not None) for i in range(len(batch))]
    return [
        Answers(
            np.concatenate([part.values for part in parts], axis=2),
            np.concatenate([part.troubles for part in parts], axis=2),
            max(part.interval for part in parts),
        )
        for parts in zip(*alone, strict=True)
    ]


class _Estimator:
    def __init__(self, questions: list[Question]):
        self.questions, self.function = questions, questions[0].method.estimator
        try:
            self.takes_rng = "rng" in inspect.signature(self.function).parameters
        except ValueError:  # some built-in functions have no signature
            self.takes_rng = False
        inner = self.function
        while isinstance(inner, partial):
            inner = inner.func
        self.is_ours = str(getattr(inner, "__module__", "")).startswith(
            ("lifelab.inference.", "lifelab.studies.", "lifelab.papers.")
        )

    def __call__(self, sample: Sample, rng: np.random.Generator) -> list[Answers]:
        question, answers = self.questions[0], []
        advice = WRAP if self.is_ours else RETURN_NAN
        try:
            result = self.function(question.family, sample, **({"rng": rng} if self.takes_rng else {}))
            advice = ""  # the call went well, so what fails from here on is the reading
            for question in self.questions:
                answers.append(question.read(result, (len(sample),) if sample.is_batch else ()))
        except Exception as error:
            raise ValueError(
                f"The method {question.name!r} failed with {type(error).__name__}: {error}\n"
                f"It was called as method(family, sample), with {question.family.name} and this: {sample!r}."
                f"{advice}"
            ) from error
        return answers

    def alone(self, batch: Sample, i: int, rng: np.random.Generator, takes_batches: bool) -> list[Answers]:
        """The answers for sample i, out of sight of the others."""
        try:
            return self(batch[i], rng)
        except ValueError:
            if not takes_batches:
                raise
        return self(batch[i : i + 1], rng)

    def confirms(self, answers: list[Answers], batch: Sample, rng: np.random.Generator) -> bool:
        """Whether the samples most likely to show a mix-up get the same answers alone as in the batch."""

        def stacked(answers: list[Answers]) -> Array:
            return np.concatenate([answer.values for answer in answers], axis=1)

        def singly() -> Array:
            return np.concatenate([stacked(self.alone(batch, i, rng, True)) for i in probes], axis=2)

        # The shortest record has the most padding, and extreme samples differ most from a pooled figure.
        together, rows = stacked(answers), (batch.count > 0).sum(axis=1)
        order = np.argsort(together[0, 0], kind="stable")
        finite = order[np.isfinite(together[0, 0, order])]
        extremes = {i for by in (batch.n_failed, batch.duration) for i in (by.argmin(), by.argmax())}
        probes = sorted({rows.argmin(), order[-1], *finite[:1], *finite[-1:], *extremes})
        together, first = together[..., probes], singly()
        same = np.isclose(together, first, rtol=1e-5, atol=0, equal_nan=True)
        if same.all() or not self.takes_rng:
            return bool(same.all())
        # A random method agrees with itself only to within its own noise.
        noise = np.fmax.reduce(np.ptp([first, singly(), singly()], axis=0), axis=2, keepdims=True)
        return bool((same | (np.abs(together - first) <= 3 * noise)).all())
