"""Compiling `chains`, which lists the paths through a network of jobs and their predecessors."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import Any

from tpdsl.compiler.expressions.budget import MEMBER_STEPS
from tpdsl.compiler.expressions.loops import set_of
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import did_you_mean, listing, show
from tpdsl.data.labelled.labels import LabelSet
from tpdsl.language.syntax import Call

MOST_CHAINS = 10_000
MOST_IN_CYCLE = 12  # jobs that a message names

Successors = dict[Any, list[Any]]


def chains(scope: Scope, node: Call) -> Evaluate:
    def build() -> Evaluate:
        jobs, pairs = (set_of(scope, argument) for argument in node.arguments)

        def steps(frame: Frame) -> LabelSet:
            after = _successors(scope, node, jobs(frame), pairs(frame))
            followers = {job for own in after.values() for job in own}
            starts = [job for job in after if job not in followers]
            size = _size(scope, node, after, starts)
            scope.check_size(node, size)
            scope.budget.spend(MEMBER_STEPS * size)
            numbered = enumerate(_paths(after, starts), 1)
            return LabelSet([(number, job) for number, path in numbered for job in path], 2)

        return steps

    return scope.reusing(build)


def _successors(scope: Scope, node: Call, jobs: LabelSet, pairs: LabelSet) -> Successors:
    """Return the successors of each job, in the order and the spelling of the set of jobs."""
    for members, arity, argument in zip((jobs, pairs), (1, 2), node.arguments, strict=True):
        if members and members.arity != arity:
            message = f"{show(members.members[0])} is not {'a pair' if arity > 1 else 'one label'}"
            hint = "`chains` takes a set of jobs, and a set of pairs (earlier job, later job)"
            raise scope.refusal(argument, "wrong-arity", message, hint)
    scope.budget.spend(MEMBER_STEPS * (len(jobs) + len(pairs)))
    after: Successors = {job: [] for job in jobs}
    for pair in pairs.keys:
        for job in (job for job in pair if job not in after):
            message = f"the pair {show(pair)} has {show(job)}, "
            message += f"which is not a member of {scope.text(node.arguments[0])}"
            hint = did_you_mean(job, jobs, f"its members are {listing(jobs.members)}")
            raise scope.refusal(node.arguments[1], "outside-index", message, hint)
        after[pair[0]].append(jobs.positions[pair[1]])
    return {job: [jobs.members[at] for at in sorted(own)] for job, own in after.items()}


def _size(scope: Scope, node: Call, after: Successors, starts: list[Any]) -> int:
    """Return the number of pairs, without listing any. It refuses a cycle, and too many chains."""
    counts: dict[Any, int] = {}  # of the chains from each job on
    sizes: dict[Any, int] = {}
    try:
        for job in TopologicalSorter(after).static_order():
            counts[job] = min(sum(counts[later] for later in after[job]) or 1, 10**15)
            sizes[job] = min(counts[job] + sum(sizes[later] for later in after[job]), 10**15)
    except CycleError as error:
        cycle = [show(job) for job in reversed(error.args[1])]
        cycle[MOST_IN_CYCLE:-1] = ["…"] * (len(cycle) > MOST_IN_CYCLE + 1)
        message = f"these jobs wait for each other in a cycle: {' → '.join(cycle)}"
        hint = "remove one of those pairs. Each pair is (earlier job, later job)"
        raise scope.refusal(node, "bad-chains", message, hint) from None
    if (count := sum(counts[job] for job in starts)) > MOST_CHAINS:
        found = f"{count:,}" if count < 10**15 else "countless"
        message = f"these jobs form {found} chains, and the limit is {MOST_CHAINS:,}"
        hint = "leave out pairs that others imply, merge jobs, or split the project at a milestone"
        raise scope.refusal(node, "bad-chains", message, hint)
    return sum(sizes[job] for job in starts)


def _paths(after: Successors, starts: list[Any]) -> Iterator[list[Any]]:
    path: list[Any] = []
    pending = [(job, 0) for job in reversed(starts)]
    while pending:
        job, depth = pending.pop()
        path[depth:] = [job]
        pending += [(later, depth + 1) for later in reversed(after[job])]
        if not after[job]:
            yield path
