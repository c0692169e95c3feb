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
_SCIP: SolverOptions = {
    "misc/catchctrlc": False,
    "numerics/feastol": SCIP_TOLERANCE,
    "limits/maxorigsol": 0,
    **SCIP_LEAN,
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
SCIP_NONCONVEX: SolverOptions = {
    "separating/maxroundsroot": -1,
    "separating/maxrounds": -1,
    "separating/rlt/freq": 1,
    "separating/rlt/maxunknownterms": -1,
    # These would ask the LP for more digits than it has, and it prints a line each time.
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": SCIP_TOLERANCE,
}


def highs_settings(program: Program) -> SolverOptions:
    return {**_HIGHS, **HIGHS_LEAN, "presolve": "choose" if program.is_safe_to_presolve else "off"}


def scip_settings(program: Program) -> SolverOptions:
    return _SCIP if program.is_safe_to_presolve else {**_SCIP, **_SCIP_WITHOUT_PRESOLVE}
