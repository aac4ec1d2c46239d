"""One cell of a study: run a chunk of it, score the answers, and add the chunks up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelab.numerics.arrays import Array
from lifelab.numerics.tally import Tally
from lifelab.studies.design import Cell, named_targets, true_value
from lifelab.studies.methods import Answers, Method, Question, ask
from lifelab.studies.workers import quietly

KEPT = 5000  # replications of each cell whose estimates are kept
AVERAGED = ("bias", "mse", "mab", "length", "coverage", "dropped")
COUNTED = ("unbounded", "no_interval", "unconverged")


@dataclass(frozen=True)
class Record:
    """What some replications of one cell came to. It has a row for each method and target."""

    done: int
    tally: Tally  # AVERAGED × rows
    counts: Array  # COUNTED × rows
    intervals: list[str]
    kept: Array  # (estimate, low, high) × rows × replications

    def __add__(self, later: Record) -> Record:
        room = KEPT - self.kept.shape[2]
        return Record(
            self.done + later.done,
            self.tally + later.tally,
            self.counts + later.counts,
            list(map(max, self.intervals, later.intervals)),
            np.concatenate([self.kept, later.kept[..., :room]], axis=2) if room else self.kept,
        )


class Trial:
    """One cell, with the questions that are put to its samples."""

    def __init__(self, cell: Cell, methods: dict[str, Method], targets: Any, interval: Any, level: float):
        self.cell, self.questions, true_family = cell, [], cell.life.family
        aims = named_targets(targets, true_family)
        truths = {name: true_value(target, cell.life) for name, target in aims.items()}
        for name, method in methods.items():
            family = method.family or true_family
            # A parameter's name means the same only within a family, some of whose parameters may be fixed.
            shared = family.params if family.shares_params_with(true_family) or targets is not None else ()
            own = {key: aim for key, aim in aims.items() if not isinstance(aim, str) or aim in shared}
            if not own:
                raise ValueError(
                    f"{name!r} fits {family.name}, which cannot estimate the true {', '.join(aims)}. "
                    "Give targets= that both families have, such as ll.life_quantile(0.1)."
                )
            self.questions.append(Question(name, method, family, own, interval, level))
        self.rows = [
            (question.name, aim, truths[aim]) for question in self.questions for aim in question.targets
        ]

    def run(self, entropy: list[int], index: int, size: int) -> Record:
        batch, seed = (
            self.cell.batch(entropy, index, size),
            np.random.SeedSequence(entropy, spawn_key=(index, 1)),
        )
        sharing: dict[Any, list[Question]] = {}
        for question in self.questions:
            sharing.setdefault((id(question.method.estimator), id(question.family)), []).append(question)
        with quietly():
            answers = {
                question.name: answer
                for group in sharing.values()
                for question, answer in zip(group, ask(group, batch, seed), strict=True)
            }
            return self._score(answers, keep=index * self.cell.chunk < KEPT)

    def _score(self, answers: dict[str, Answers], keep: bool) -> Record:
        values = np.concatenate([answers[question.name].values for question in self.questions], axis=1)
        unconverged, dropped = np.concatenate(
            [answers[each.name].troubles for each in self.questions], axis=1
        )
        by_row, truth = [answers[row[0]] for row in self.rows], np.array([[row[2]] for row in self.rows])
        used = np.isfinite(values[0])
        estimate, low, high = values = np.where(used, values, np.nan)
        judged = used & np.array([[bool(answer.interval)] for answer in by_row])
        error, length = estimate - truth, high - low
        averaged = [
            error,
            error**2,
            np.abs(error),
            np.where(np.isfinite(length), length, np.nan),
            np.where(judged, (low <= truth) & (truth <= high), np.nan),
            np.where(judged, dropped, np.nan),
        ]
        counted = [np.isinf(length), judged & np.isnan(length), used & (unconverged > 0)]
        return Record(
            used.shape[1],
            Tally.of(np.array(averaged)),
            np.sum(counted, axis=2),
            [answer.interval for answer in by_row],
            values if keep else values[..., :0].copy(),
        )

    def table(self, record: Record) -> Iterator[dict[str, Any]]:
        means, errors = record.tally.mean, record.tally.se
        for i, (method, target, truth) in enumerate(self.rows):
            row: dict[str, Any] = self.cell.labels | {"method": method, "target": target, "truth": truth}
            for j, name in enumerate(AVERAGED):
                row |= {name: float(means[j, i]), f"{name}_se": float(errors[j, i])}
            row["dropped"] = np.nan_to_num(row["dropped"])
            rmse = row["mse"] ** 0.5
            row |= {"mean": truth + row["bias"], "rmse": rmse, "rmse_se": row["mse_se"] / (2 * rmse or 1)}
            row |= {
                "used": record.tally.count[0, i],
                "interval": record.intervals[i],
                "replications": record.done,
            }
            yield row | dict(zip(COUNTED, record.counts[:, i], strict=True))
