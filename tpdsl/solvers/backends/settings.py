"""The settings under which a solver's own search is exact, through whichever interface."""

from tpdsl.formulations.program import Program
from tpdsl.problem.tolerances import MIP_TOLERANCE, SCIP_TOLERANCE
from tpdsl.solvers.backends.backend import SolverOptions

_HIGHS: SolverOptions = {
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": MIP_TOLERANCE,
}
# Most subproblems are easy and start with a tight cut-off, so that these steps only cost time.
HIGHS_LEAN: SolverOptions = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}
SCIP_LEAN: SolverOptions = {
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "separating/aggregation/freq": -1,
    "presolving/maxrestarts": 0,
}
# For a lean search with a referee. Rounds of cuts in the tree let the referee add its own, and
# flow covers at the root are what bounds a model with fixed charges.
_SCIP_LEAN_AND_LAZY: SolverOptions = {
    "separating/maxrounds": 3,
    "separating/maxroundsroot": 20,
    "separating/aggregation/freq": 0,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/inititer": 20,
}
_SCIP: SolverOptions = {
    "misc/catchctrlc": False,
    "numerics/feastol": SCIP_TOLERANCE,
    "limits/maxorigsol": 0,
    # In SCIP 10 these steps can cut off the optimum, even of a knapsack of five items.
    "constraints/linear/simplifyinequalities": False,
    "constraints/knapsack/simplifyinequalities": False,
    "propagating/pseudoobj/freq": -1,
    "propagating/pseudoobj/maxprerounds": 0,
}
_SCIP_WITHOUT_PRESOLVE: SolverOptions = {
    "presolving/maxrounds": 0,
    "misc/allowweakdualreds": False,
    "separating/gomory/freq": -1,
}
# These steps would take the rows that SCIP has for all the rows that there are.
SCIP_LAZY: SolverOptions = {
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "presolving/donotmultaggr": True,
    # The dense rows of an sd make these take seconds, and they find little.
    "propagating/probing/maxprerounds": 0,
    "separating/mcf/freq": -1,
}
# The heuristics that search near a known solution, for a subproblem that has proved hard.
SCIP_IMPROVING: SolverOptions = {
    f"heuristics/{name}/freq": 1 if name == "oneopt" else 10
    for name in ("rens", "rins", "crossover", "alns", "oneopt", "guideddiving")
}
SCIP_CHANGING = (*SCIP_LEAN, *_SCIP_LEAN_AND_LAZY, *SCIP_LAZY)  # from one search to the next
SCIP_NONCONVEX: SolverOptions = {
    "separating/maxroundsroot": -1,
    "separating/maxrounds": -1,
    "separating/rlt/freq": 1,
    "separating/rlt/maxunknownterms": -1,
    # These would ask the LP for more digits than it has, and it prints a line each time.
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": SCIP_TOLERANCE,
}
# The options that limit a search's nodes and its gap, for a solver of Pyomo's with this word in its
# name. Any other searches to the end.
_LIMITS = {
    "highs": ("mip_max_nodes", "mip_abs_gap"),
    "scip_": ("limits/nodes", "limits/absgap"),
    "cbc": ("maxNodes", "allowableGap"),
}

# Pyomo's older direct and persistent interfaces drop its `timelimit`, and need the solver's option.
_TIME_LIMITS = {
    "cplex": "timelimit",
    "cuopt": "time_limit",
    "gurobi": "TimeLimit",
    "mosek": "dparam.optimizer_max_time",
    "xpress": "timelimit",
}


def time_limit_option(name: str) -> str | None:
    return next((key for word, key in _TIME_LIMITS.items() if word in name), None)


def limiting_options(name: str) -> tuple[str, str] | None:
    return next((keys for word, keys in _LIMITS.items() if word in name), None)


def highs_settings(program: Program) -> SolverOptions:
    is_safe = program.is_safe_to_presolve and not _has_mixed_equation(program)
    return {**_HIGHS, **HIGHS_LEAN, "presolve": "choose" if is_safe else "off"}


def _has_mixed_equation(program: Program) -> bool:
    """HiGHS 1.16 presolves a real column of such a row into an integer, and can lose the optimum.

    It did so in 11 of 1,890 small lot-sizing models with whole batches and real stocks.
    """
    rows, is_free = program.rows, program.lower < program.upper
    kinds = program.integer & is_free, ~program.integer & is_free
    has_whole, has_real = map(rows.matrix.holds, kinds)
    return bool((has_whole & has_real & (rows.lower == rows.upper)).any())


def scip_settings(
    program: Program, *, is_lean: bool = True, is_lazy: bool = False
) -> SolverOptions:
    return {
        **_SCIP,
        **(SCIP_LEAN if is_lean else {}),
        **(_SCIP_LEAN_AND_LAZY if is_lean and is_lazy else {}),
        **(SCIP_LAZY if is_lazy else {}),
        **({} if program.is_safe_to_presolve else _SCIP_WITHOUT_PRESOLVE),
    }
