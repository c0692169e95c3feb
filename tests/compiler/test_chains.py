"""`chains`, against a search of every sequence of jobs."""

import itertools
import random

import pytest

import tpdsl

MODEL = """
set Jobs
set Before
set Steps = chains(Jobs, Before)
random c ~ normal(mean = 1, sd = 1)
var x[Steps] integer in 1..1
minimize sum(c * x[s] for s in Steps)
"""


def paths(jobs, before):
    result = tpdsl.loads(MODEL, {"Jobs": jobs, "Before": before}).for_probability(0.5)
    steps = itertools.groupby(result.solutions[0].values["x"], lambda step: step[0])
    return {number: [job for _, job in own] for number, own in steps}


@pytest.mark.parametrize("seed", range(3))
def test_every_path_once_in_the_order_of_the_jobs(seed):
    rng, jobs = random.Random(seed), list("abcdef")
    before = [pair for pair in itertools.combinations(rng.sample(jobs, 6), 2) if rng.random() < 0.4]
    earlier, later = zip(*before, strict=True)
    wanted = sorted(
        list(path)
        for length in range(1, 7)
        for path in itertools.permutations(jobs, length)
        if path[0] not in later and path[-1] not in earlier
        if set(itertools.pairwise(path)) <= set(before)
    )
    assert paths(jobs, before) == dict(enumerate(wanted, 1))


@pytest.mark.parametrize(
    ("jobs", "before", "message"),
    [
        ("abcd", ["ab", "bc", "cd", "db"], 'in a cycle: "b" → "c" → "d" → "b"'),
        ("ab", ["aa"], 'in a cycle: "a" → "a"'),
        (["dig", "roof"], [("dig", "rof")], 'has "rof", which is not a member of Jobs.*"roof"'),
        (range(100), [(a, b) for a in range(98) for b in (a + 1, a + 2)], "the limit is 10,000"),
        ("ab", ["aba"], "is not a pair"),
    ],
)
def test_faults_are_named(jobs, before, message):
    with pytest.raises(tpdsl.InputError, match=f"(?s){message}"):
        paths(list(jobs), list(map(tuple, before)))
