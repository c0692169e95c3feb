"""Damaged models and data give a Problem or a diagnostic, and nothing else."""

import random

import pytest

from tests.compiler.mutations import FILE_MODEL, FILES, TEXT_MODEL, mutated, verify, write_files


@pytest.mark.parametrize("text", [TEXT_MODEL, FILE_MODEL], ids=["inline", "files"])
def test_mutated_models(text, tmp_path):
    write_files(tmp_path)
    assert verify(text, tmp_path)
    outcomes = {verify(mutated(text, random.Random(seed)), tmp_path) for seed in range(80)}
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", FILES)
def test_mutated_data(name, tmp_path):
    outcomes = set()
    for seed in range(25):
        rng = random.Random(seed)
        content = mutated(FILES[name], rng).encode(rng.choice(["utf-8", "utf-16", "cp1252"]))
        write_files(tmp_path, **{name: content})
        outcomes.add(verify(FILE_MODEL, tmp_path))
    assert outcomes == {True, False}
