"""The formulations of the variance, best first."""

from tpdsl.formulations.variance.formulation import Lowering
from tpdsl.formulations.variance.glover import GLOVER
from tpdsl.formulations.variance.linear import LINEAR
from tpdsl.formulations.variance.mccormick import MCCORMICK
from tpdsl.formulations.variance.outer_approximation import OUTER_APPROXIMATION, SECANTS
from tpdsl.formulations.variance.quadratic import QUADRATIC
from tpdsl.formulations.variance.rlt import RLT
from tpdsl.formulations.variance.sawtooth import SAWTOOTH

FORMULATIONS = (
    LINEAR,
    QUADRATIC,
    SECANTS,
    OUTER_APPROXIMATION,
    SAWTOOTH,
    RLT,
    MCCORMICK,
    GLOVER,
)


def add_variance(lowering: Lowering) -> None:
    """Apply the first formulation that accepts, if the purpose has a use for the variance."""
    program = lowering.program
    if lowering.purpose.direction is None:
        return
    allowed = (f for f in FORMULATIONS if f.is_complete or not program.is_complete)
    formulation = next(f for f in allowed if f.accepts(lowering))
    formulation.apply(lowering)
    program.formulation = formulation.name
    program.is_safe_to_presolve &= formulation.is_safe_to_presolve
    program.stays_on_lp |= formulation.stays_on_lp
