"""A run's solved subproblems as versioned JSON. They hold for any question about the same model.

`model` is a SHA-256 hash of the grounded model, `remainders` one of the digits that a big M hides
in the constraints' constants, and `digest` one of `solved`, which has each subproblem with its
status and its best solution. `folds` has such a list for each fold of a holdout, under the hash of
that fold's model, and `folds_digest` is its digest. Release 0.1.0 wrote neither
`remainders` nor `checked`.
"""

from __future__ import annotations

import hashlib
import json
import logging
import math
import time
from copy import copy
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.files import check_writable, write_atomically

log = logging.getLogger("tpdsl")

KIND = "tpdsl checkpoint"
FORMAT = 1
LARGEST_BYTES = 200_000_000
# The stored key of each field of a Subproblem.
KEYS = {
    "mean_weight": "mean_weight",
    "variance_weight": "variance_weight",
    "sd_weight": "sd_weight",
    "mean_limit": "mean_limit",
    "variance_limit": "variance_limit",
    "slack": "absolute_gap",
    "relative_slack": "relative_gap",
}


class Entry(NamedTuple):
    subproblem: Subproblem
    reply: Reply
    is_checked: bool  # for scale and for exact feasibility, which release 0.1.0 did not do


class Checkpoint:
    """The part of a file that is about one Problem: the model itself, or one of its folds."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self._file = _File(path, problem)
        self._records = self._file.solved

    def for_fold(self, fold: Problem) -> Checkpoint:
        part = copy(self)
        part._records = self._file.folds.setdefault(fold.fingerprint(), [])
        return part

    def entries(self) -> list[Entry]:
        try:
            return [_entry(record) for record in self._records]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise self._file.refusal("is damaged") from None

    def add(self, subproblem: Subproblem, reply: Reply) -> None:
        self._records.append(_record(subproblem, reply))
        self._file.is_saved = False

    def save(self, *, now: bool = False) -> None:
        self._file.save(now)


class _File:
    def __init__(self, path: Path, problem: Problem) -> None:
        self._path, self._model = path, problem.fingerprint()
        # What rounding took from the rows' sides. The first release left it out of the fingerprint.
        remainders = problem.linear.remainders + 0.0
        self._remainders = hashlib.sha256(remainders.astype("<f8").tobytes()).hexdigest()
        self.solved, self.folds = self._read()
        self.is_saved, self._has_warned = True, False
        self._next_save = 0.0
        check_writable(path)

    def save(self, now: bool) -> None:
        """Unless `now`, wait long enough between saves that they take a tenth of the time."""
        began = time.monotonic()
        if self.is_saved or (began < self._next_save and not now):
            return
        content = {"kind": KIND, "format": FORMAT, "model": self._model}
        content |= {"remainders": self._remainders}
        content |= {"digest": _digest(self.solved), "solved": self.solved}
        if self.folds:
            content |= {"folds_digest": _digest(self.folds), "folds": self.folds}
        try:
            write_atomically(self._path, json.dumps(content).encode() + b"\n")
            self.is_saved = True
        except InputError as error:  # the run is worth more than its checkpoint
            if not self._has_warned:
                log.warning("%s. The run goes on, and tries again", error.diagnostics[0].message)
            self._has_warned = True
        self._next_save = began + 10 * (time.monotonic() - began)

    def _read(self) -> tuple[list[Any], dict[str, list[Any]]]:
        try:
            size = self._path.stat().st_size
            if size > LARGEST_BYTES:
                raise self.refusal("is too large to be a checkpoint")
            content = json.loads(self._path.read_bytes()) if size else None
        except FileNotFoundError:
            return [], {}
        except OSError as error:
            raise self.refusal(f"cannot be read ({error.strerror})") from None
        except (ValueError, RecursionError):
            raise self.refusal("is damaged, or is no checkpoint") from None
        if not size:
            return [], {}
        if not isinstance(content, dict) or content.get("kind") != KIND:
            raise self.refusal("is no checkpoint")
        if content.get("format") != FORMAT:
            raise self.refusal(f"has format {content.get('format')}, from a newer tpdsl")
        records = content.get("solved")
        if not isinstance(records, list) or content.get("digest") != _digest(records):
            raise self.refusal("is damaged")
        folds = content.get("folds", {})
        if folds != {} and content.get("folds_digest") != _digest(folds):
            raise self.refusal("is damaged")
        is_same = content.get("remainders", self._remainders) == self._remainders
        if content.get("model") != self._model or not is_same:
            raise self.refusal("is the checkpoint of another model, or of other data")
        return records, folds

    def refusal(self, fault: str) -> InputError:
        hint = "it was left as it is; name another file, or delete this one to start afresh"
        place = Place(str(self._path))
        return InputError(Diagnostic("bad-checkpoint", f"this file {fault}", place, hint))


def as_stored(subproblem: Subproblem, reply: Reply) -> Entry:
    """Return what a checkpoint would keep of them, which a new Run can resume from."""
    return _entry(_record(subproblem, reply))


def _digest(records: object) -> str:
    return hashlib.sha256(json.dumps(records, sort_keys=True).encode()).hexdigest()


def _record(subproblem: Subproblem, reply: Reply) -> dict[str, Any]:
    point, fields = reply.point, asdict(subproblem)
    stored = {key: fields[name] for key, name in KEYS.items() if fields[name] != math.inf}
    if not subproblem.relative_gap:
        del stored["relative_slack"]
    return {
        **({"endless_below": reply.endless_below} if reply.endless_below < math.inf else {}),
        "subproblem": stored,
        "status": reply.status,
        "checked": True,
        "solver": reply.solver,
        "formulation": reply.formulation,
        "point": point
        and {
            "mean": point.mean,
            "variance": point.variance,
            "columns": point.columns.tolist(),
            "values": point.values.tolist(),
        },
    }


def _entry(record: dict[str, Any]) -> Entry:
    point = record["point"]
    if point:
        columns, values = np.array(point["columns"], np.int64), np.array(point["values"], float)
        point = Point(point["mean"], point["variance"], columns, values)
    reply = Reply(record["status"], point, -math.inf, record["solver"], record["formulation"])
    reply = replace(reply, endless_below=float(record.get("endless_below", math.inf)))
    subproblem = Subproblem(**{KEYS[key]: x for key, x in record["subproblem"].items()})
    return Entry(subproblem, reply, record.get("checked", False))
