"""Whether small models are quick and large ones grow gently, as ratios of whole-process times.

    python benchmarks/scaling.py

Needs Linux, to hold each run to one core.
"""

import compileall
import sys
import tempfile
from pathlib import Path

import instances
import numpy as np
from solving import HERE, measure, tpdsl_run

SIZES = 5_000, 50_000
SEEDS = 3
ARCS = 1_000_000
# The least that a script must do for one probability: read the file, and find eight shortest paths.
BY_HAND = """
import sys, pandas, scipy.sparse, scipy.sparse.csgraph
roads = pandas.read_csv(sys.argv[1])
for weight in range(8):
    lengths = roads.Cost + weight / 100 * roads.Var
    matrix = scipy.sparse.csr_array((lengths, (roads.From, roads.To)))
    scipy.sparse.csgraph.dijkstra(matrix, indices=0, return_predecessors=True)
print("{}")
"""


def seconds(model: Path, *options: str) -> float:
    return measure(tpdsl_run(model, *options), patience=300).seconds


def large_grid(stem: Path) -> None:
    instances.roads(stem, ARCS, np.random.default_rng(ARCS))
    last = max(head for _, head in instances.grid_arcs(ARCS))
    run = tpdsl_run(HERE / "models" / "roads.tpm")
    run += [f"--data=roads={stem}.csv", "--set=origin=0", f"--set=destination={last}"]
    ours = measure([*run, "--probability=0.95"], patience=300)
    peer = measure([sys.executable, "-c", BY_HAND, f"{stem}.csv"], patience=300)
    figures = f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB, {ours.seconds / peer.seconds:.1f}"
    print(f"a grid of {ARCS:,} arcs: {figures} times pandas and Dijkstra")


def main() -> None:
    compileall.compile_dir(HERE.parent / "tpdsl", quiet=1)
    example = seconds(HERE.parent / "models" / "knapsack.tpm")
    print(f"the paper's example: {example:.2f} s")
    for model in sorted((HERE / "models" / "small").glob("*.tpm")):
        taken = seconds(model)
        print(f"{model.stem}: {taken:.2f} s, {taken / example:.1f} times the example")
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "projects")
        large_grid(Path(folder, "grid"))
        for seed in range(SEEDS):
            times = []
            for size in SIZES:
                instances.projects(stem, size, np.random.default_rng([size, seed]))
                options = f"--data=projects={stem}.csv", "--probability=0.95"
                times.append(seconds(HERE / "models" / "projects.tpm", *options))
            small, large = times
            print(
                f"knapsacks of {SIZES}: {small:.2f} s and {large:.2f} s, {large / small:.1f} times"
            )


if __name__ == "__main__":
    main()
