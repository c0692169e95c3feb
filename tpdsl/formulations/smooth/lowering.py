"""Giving each smooth constraint of a program its source of cuts."""

from tpdsl.formulations.program import Program
from tpdsl.formulations.smooth.joints import joint_source
from tpdsl.formulations.smooth.shortages import shortage_source
from tpdsl.formulations.variance.formulation import Lowering
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.constraints.shortages import Shortages


def add_smooth(lowering: Lowering) -> None:
    if lowering.purpose.is_for_search:
        add_sources(lowering.program)


def add_sources(program: Program) -> None:
    for constraint in program.smooth:
        if isinstance(constraint, Joint):
            program.sources.append(joint_source(constraint, program))
        else:
            assert isinstance(constraint, Shortages)
            program.sources.append(shortage_source(constraint, program))
