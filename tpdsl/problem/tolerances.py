"""Every tolerance on which a model's meaning or an answer's exactness rests.

Each is relative to the terms that it is compared with, unless it says otherwise.
"""

# Grounding

WHOLE_BOUND = 1e-9  # absolute: a bound this near a whole number, such as 0.1 * 30, is that number
FIXED_AT_NOISE = 1e-5  # absolute: as far as solvers leave an integer from its whole number
CANCELLATION = 1e-14  # a sum this small, beside the terms that cancelled in it, is 0
NULL_EIGENVALUE = 1e-14  # beside the largest
CORRELATION_NOISE = 1e-12  # what floating-point arithmetic can do to a correlation
UNIT_DIAGONAL = 1e-6  # how far a correlation with itself may be from 1
REPAIR_CONVERGED = 1e-9  # the same, for a repair to be finished
SINGLE_PRECISION = 1e-7  # the least by which a written correlation may be off
SAME_DECIMALS = 1e-13  # a number this near its rounded self was written with those decimals
PLAIN_PIVOT = 1e-9  # with Cholesky pivots above this, a matrix needs no closer look
STRICT_MARGIN = 1e-9  # by which a sum of integers with no common step must pass a strict bound

# Feasibility

DATA_ERROR = 1e-12  # how far a number that is not whole may be from what it stands for
LARGEST_DATA_ERROR = 1e-9  # absolute: a cap on that,
FLOAT_ERROR = 2e-15  # unless floating point itself loses more
REAL_FROM_SOLVER = 1e-14  # how far off a real value may be after refinement
REAL_IN_PLAN = 1e-6  # the same in a user's plan, which may come from any solver
LARGEST_IN_PLAN = 1e-4  # absolute: a cap on that, well below a cent
LP_NOISE = 1e-13  # a value or a reduced cost this small, beside its terms, is 0

# Comparing solutions

SAME_MEAN = 1e-13
SAME_SD = 1e-11
SAME_DIRECTION = 1e-10  # absolute: two columns whose risks point this much alike can cancel
NO_SAMPLED_SD = 1e-6  # an sd this small, beside that of its terms, is a perfect hedge
SAME_QUESTION = 1e-12  # the end of a solved range may be asked for again after rounding
IMPROVEMENT = 1e-11  # a solution must be better than the incumbent by this to be looked for
AGREEMENT = 1e-9  # a solver's optimum stands if its true cost is this near what the solver believed
CONTRADICTION = 1e-4  # an optimum that is beaten by this shows the solver to be unreliable
OFFSET_ROUNDING = 4e-16  # what a constant in the mean does to a cost
LIMIT_ROUNDING = 1e-15  # and to a limit on the mean
STEP_ROUNDING = 4e-15  # how far from a multiple of their common step numbers may be
STEP_SNAP = 1e-3  # in steps: a bound this near the next possible mean reaches it
STEP_MARGIN = 0.25  # in steps: how far a cut-off stays from the next possible mean
TIE_BREAK = 1e-3  # a quantile: looking this much further to the averse side finds the least sd

# Presolving and screening

ONLY_ERROR = 8  # a side or a bound within so many of its own errors of 0 is only that error
SCREENING_MARGIN = 1e-9
NULL_LOADING = 1e-13  # in a factor of a correlation matrix
SAME_CORRELATION = 1e-13  # absolute: factors that give each one so nearly stand for a matrix
SINGULAR_CORRELATION = 1e-8  # with a least eigenvalue below this, no diagonal is split off

# Doubt: past these ratios a solver's verdict is not taken on trust

OBJECTIVE_RANGE = 1e4  # one column's effect on the objective or a limit, beside the incumbent's
LARGEST_BIG_M = 1e6  # an integer's coefficient, beside that of a column that is not binary
ROW_RANGE = 1e12  # any two coefficients of a row
PROGRAM_RANGE = 1e6  # the same in a program, past which one solver's own search is not enough
MIXED_PROGRAM_RANGE = 1e5  # the same with real columns, whose errors pass from row to row
UNSEEN_COST = 1e-10  # a wide column's cost, beside the incumbent's
DOUBTFUL_MARGIN = 1e-12  # what a bound on a doubtful program may be off by, beside its top effect
SOLVER_INFINITY = 1e19  # not far beyond this, solvers take a bound for none

# A scaled program. These are absolute.

LP_TOLERANCE = 1e-9  # primal and dual, of the warm relaxation
MIP_TOLERANCE = 1e-8  # of a solver's own search
SCIP_TOLERANCE = 1e-7  # SCIP's LP cannot work a hundred times finer than anything less
RETRY_TOLERANCE = 1e-6  # for a solver that gave up at MIP_TOLERANCE
FRACTIONAL = 1e-7  # an integer column this far from a whole number is branched on
NOT_AN_INTEGER_SOLVER = 1e-4  # and one this far in an "optimum" was never taken for an integer
LEAST_IMPROVEMENT = 1e-8
DUAL_NOISE = 1e-9  # relative: a reduced cost this small is not multiplied by an infinite bound
INFEASIBILITY = 1e-9  # the least that a proof of infeasibility must show
FIXING_MARGIN = 1e-6  # in steps of an integer, when it is fixed by its reduced cost
LP_CUTOFF_MARGIN = 1e-5  # relative: an LP that stops at its cut-off leaves rough duals
CUT_VIOLATION = 1e-6  # on columns between 0 and 1
SUBTOUR_VIOLATION = 1e-3
TANGENT_VIOLATION = 1e-8  # of a square
SD_VIOLATION = 1e-10  # relative
CONE_VIOLATION = 1e-11  # relative
ROUGH_CONE_VIOLATION = 1e-3  # the same, at a fractional point

# Risky real columns

CURVE_PRECISION = 2e-9  # of |mean| + sd: another choice of integers must gain this to be looked for
INTERIOR_TOLERANCE = 1e-10  # of Clarabel, whose answer is only a start
STATIONARY = 1e-13  # a reduced cost this small, beside its terms, is 0
STEP_NOISE = 1e-7  # what a Newton step leaves of a value, beside the step, if it should be 0
DUST = 1e-11  # a column this near a bound, beside its unit, is put there if the optimum allows
SAME_TANGENT = 1e-12  # an optimum's own sd, beside the one at which its tangent was taken
SAME_SEEKING_SCORE = 1e-7  # a target's quantile below 0 that has risen by less is the best
NEAR_ENDLESS = 1e-7  # a quantile this near those that have no optimum is taken for one of them
GLOBAL_AGREEMENT = 1e-6  # as AGREEMENT, for a solver's search of a concave cost
GLOBAL_RANGE = 1e5  # as OBJECTIVE_RANGE, for the same

# Cones on real columns

APEX = 1e-7  # an sd and a slack this small in Clarabel's answer, beside their terms, may be 0
NEWTON_CONVERGED = 1e-18  # a step's second-order term, beside the cost

# Expected shortages and joint chances
SHORTAGE_ERROR = 4e-12  # how far below its shortage a column may be. It is above DATA_ERROR
# These are probabilities. The first and either other add up to less than the promised 1e-4.
JOINT_ERROR = 6e-5  # of the integral
JOINT_SLACK = 1e-5  # how far below its level a solution's chance may be
JOINT_SPARE = 3e-5  # how far above the level a cut asks it to be

# The kernel. Its bounds hold whatever these are, except for the first.

KERNEL_ROUNDING = 2e-15  # of a sum, beside the sizes of its terms
KERNEL_RIDGE = 1e-6
KERNEL_FEASIBILITY = 1e-8
KERNEL_FRACTIONAL = 1e-3  # absolute
