"""Judging each fold's plan on the block of the history that it has not seen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from tpdsl.answer.records import Chances
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.sampling import History, Sampling
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.problem.tolerances import NO_SAMPLED_SD
from tpdsl.run.prediction import Prediction, Series
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key

Group = dict[int, History]  # histories with the same labels and horizon, whose rows go together


def block_of(history: History, fold: int, folds: int) -> Ints:
    """Return the consecutive rows that a fold leaves out."""
    return np.array_split(np.arange(len(history.table)), folds)[fold]


class HeldOut:
    """`x` is the plan from the whole history, and `plans` has that of each fold."""

    def __init__(self, sampling: Sampling, x: Floats, plans: Sequence[Floats]) -> None:
        self._cost, *self._chances = sampling.sums
        self._x, self._plans = x, plans
        self._groups: dict[tuple[object, float], Group] = defaultdict(dict)
        for start, history in sampling.histories.items():
            self._groups[history.labels, history.periods][start] = history

    def cost(self, own_mean: float) -> Prediction | None:
        """Return the prediction of the cost of `x`, or None if no sampled random is in it.

        `own_mean` is the model's mean of that cost, which is used if the user gave the means.
        """
        groups = list(self._used_by(self._cost))
        if not any(_sizes(self._cost, group, self._x).any() for group in groups):
            return None
        means, sds = np.array([self._cost.moments(plan) for plan in self._plans])[:, :, 0].T
        is_believed = all(map(_is_believed, groups))
        series: list[Series] = []
        for group in groups:
            periods, parts = _any(group).periods, []
            for fold, plan in enumerate(self._plans):
                totals = _totals(self._cost, group, plan)[0]
                # What is not sampled counts once, so each period bears a share of it.
                shift = -totals.mean() if is_believed else means[fold] / periods * (not series)
                parts.append(totals[block_of(_any(group), fold, len(self._plans))] + shift)
            series.append(Series(np.concatenate(parts), periods, is_believed))
        return Prediction(series, own_mean * is_believed, float((sds**2).mean()))

    def chances(self, joints: Sequence[Joint]) -> Chances:
        """Return the probability of each row in which `x` leaves a sampled random.

        Each part of a joint row is judged on its own, and the parts keep their correlations.
        """
        found: Chances = defaultdict(dict)
        by_element = {(joint.element.name, joint.element.key): joint for joint in joints}
        for sums in self._chances:
            firsts = {key: row for row, key in reversed(list(enumerate(sums.keys)))}
            for key, group in groupby(self._rows(sums), itemgetter(0)):
                _, rows, chances = zip(*group, strict=True)
                if joint := by_element.get((sums.name, key)):
                    z = joint.scores(self._x)
                    z[np.array(rows) - firsts[key]] = list(map(quantile_of, chances))
                    chances = (joint.chance(self._x, z),)
                found[sums.name][key] = chances[0]
        return dict(found)

    def _rows(self, sums: OutputRows) -> Iterator[tuple[Key, int, float]]:
        means, sds = sums.moments(self._x)
        series: dict[int, list[Series]] = defaultdict(list)
        for group in self._used_by(sums):
            own, periods = _totals(sums, group, self._x), _any(group).periods
            means += periods * own.mean(axis=1)
            sizes = _sizes(sums, group, self._x)
            errors = self._errors(sums, group, own, sizes)
            for row in np.flatnonzero(sizes).tolist():
                series[row].append(Series(errors[row], periods, _is_believed(group)))
        for row in sorted(series):
            chance = Prediction(series[row], means[row], sds[row] ** 2).chance(0.0)
            yield sums.keys[row], row, chance

    def _errors(self, sums: OutputRows, group: Group, own: Floats, own_sizes: Floats) -> Floats:
        """Return by how much each held-out total of each row was above what its fold expected.

        It is scaled by the sd of `x` over that of the fold's plan, both on what the fold has seen.
        Where a fold has no sampled random in a row, `x` stands in. `own` are the totals of `x`.
        """
        parts = []
        for fold, plan in enumerate(self._plans):
            block, sizes = block_of(_any(group), fold, len(self._plans)), _sizes(sums, group, plan)
            totals = np.where(sizes[:, None] > 0, _totals(sums, group, plan), own)
            seen = np.delete(totals, block, axis=1)
            expected, sds = (totals if _is_believed(group) else seen).mean(1), seen.std(1, ddof=1)
            own_sds = np.delete(own, block, axis=1).std(1, ddof=1)
            has_sds = (sizes > 0) & (sds > NO_SAMPLED_SD * sizes)
            has_sds &= own_sds > NO_SAMPLED_SD * own_sizes
            ratios = np.divide(own_sds, sds, out=np.ones(len(sds)), where=has_sds)
            parts.append((totals[:, block] - expected[:, None]) * ratios[:, None])
        return np.hstack(parts)

    def _used_by(self, sums: OutputRows) -> Iterator[Group]:
        for group in self._groups.values():
            used = {
                start: history
                for start, history in group.items()
                if ((start <= sums.randoms) & (sums.randoms < start + history.table.shape[1])).any()
            }
            if used:
                yield used


def _any(group: Group) -> History:
    """Return one of the histories, for the length and the horizon that they share."""
    return next(iter(group.values()))


def _is_believed(group: Group) -> bool:
    return all(history.is_believed for history in group.values())


def _totals(sums: OutputRows, group: Group, x: Floats) -> Floats:
    """Return the sampled part of each element, with a column for each observation."""
    totals = np.zeros((len(sums.keys), len(_any(group).table)))
    for start, history in group.items():
        weights = sums.weights(x).between(start, start + history.table.shape[1])
        for row in np.unique(weights.rows).tolist():
            columns, values = weights.row(row)
            totals[row] += history.table[:, columns] @ values
    return totals


def _sizes(sums: OutputRows, group: Group, x: Floats) -> Floats:
    """Return the sd that the sampled part of each element would have if nothing in it cancelled."""
    weights = sums.weights(x)
    sizes: Floats = np.sum([h.unhedged_sds(weights, start) for start, h in group.items()], axis=0)
    return sizes
