"""Sending small models where only large ones would go."""

from tpdsl.solvers import chain
from tpdsl.solvers.guard import region
from tpdsl.solvers.kernel import kernel, loading, screening, turns


def force_kernel(assign):
    """With every step that a long search would take. `assign` is `setattr`, or monkeypatch's."""
    loading.load()
    assign(region, "MOST_CHOICES", 4)
    assign(region, "MOST_CHOICES_IN_PART", 4)
    assign(chain, "SPARSE_PRODUCTS", -1)
    assign(chain, "FEW_ROWS", 1e9)
    assign(turns, "FIRST_TURN", 1e15)
    assign(screening, "FEW", 3)
    assign(kernel, "PIVOTS_BEFORE_TUNING", 3)
    assign(kernel, "PIVOTS_BEFORE_RETUNING", 3)
    assign(kernel, "PIVOTS_BEFORE_SPLITTING", 2)
