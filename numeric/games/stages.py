"""Maschler's sequence of linear programmes, which lowers the largest excess, then the next, and so on.

The sequence is run on a few coalitions. Any others that then stand above a stage's level join them, and it
is run again from that stage. Each programme solves for a correction to the payoffs, in units of the remaining
error, so repeating it refines the answer beyond HiGHS's tolerance, and beyond double precision.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import PrecisionError
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.games.coalitions import coalition_sums, incidence, players_of, singletons
from numeric.games.span import Span

_NEW_ROWS_PER_PLAYER = 6
_FAR = 1e6  # slack is cut off here, in units of the error, to keep each programme well scaled
_POSITIVE = 1e-9
_MAX_REFINEMENTS = 2000
_local = threading.local()


@dataclass(frozen=True)
class Stage:
    """What all optima of one programme share: the `coalitions` at the top, and the players `held` at 0."""

    coalitions: Array
    held: Array
    before: Span
    """The coalitions that earlier stages have settled."""

    @property
    def after(self) -> Span:
        return self.before.including([*self.coalitions, *(1 << self.held)])


def lower_excesses(gains: Array, rational: bool, arithmetic: Arithmetic) -> tuple[Array, list[Stage]]:
    """The payoffs and the stages that fix them. `gains` are at most 1 in size, and 0 for each player."""
    count = players_of(gains)
    everyone, batch = len(gains) - 1, _NEW_ROWS_PER_PLAYER * count
    tolerance = arithmetic.eps * 8 * count
    payoffs = arithmetic.zeros(count) + gains[-1] / count
    # With these rows every programme is bounded.
    rows = np.union1d(singletons(count), everyone ^ singletons(count))
    rows = np.union1d(rows, _highest(np.arange(len(gains)), gains - coalition_sums(payoffs), batch))
    span, stages = Span.of_all(count), []
    while True:
        while len(span.directions):
            payoffs, stage = _lower_top(gains, rows, payoffs, span, rational, tolerance, arithmetic)
            stages.append(stage)
            span = stage.after
        excess = gains - coalition_sums(payoffs)
        unseen = np.ones(len(gains), dtype=bool)
        unseen[rows] = False
        first_wrong = None
        for position, stage in enumerate(stages):
            above = np.flatnonzero(excess > excess[stage.coalitions].max() + tolerance)
            above = above[unseen[above] & stage.before.outside()[above]]
            if len(above):
                rows = np.union1d(rows, _highest(above, excess, batch))
                first_wrong = position if first_wrong is None else first_wrong
        if first_wrong is None:
            return payoffs, stages
        span, stages = stages[first_wrong].before, stages[:first_wrong]


def _highest(coalitions: Array, excess: Array, wanted: int) -> Array:
    if len(coalitions) <= wanted:
        return coalitions
    return coalitions[np.argpartition(-excess[coalitions].astype(float), wanted)[:wanted]]


def _lower_top(
    gains: Array,
    rows: Array,
    payoffs: Array,
    span: Span,
    rational: bool,
    tolerance: Scalar,
    arithmetic: Arithmetic,
) -> tuple[Array, Stage]:
    """One stage, among the coalitions of `rows`."""
    rows = span.those_outside(rows)
    values, membership, settled = gains[rows], incidence(rows, span.count), incidence(span.basis, span.count)
    promised, floors = settled @ payoffs, np.minimum(payoffs, 0)
    error: Scalar = 1
    stage = None
    for _ in range(_MAX_REFINEMENTS):
        excess = values - membership @ payoffs
        depth, drift, room = -excess + excess.max(), promised - settled @ payoffs, payoffs - floors
        if stage:
            # By duality the optimum lies between the least excess of the stage's coalitions and the top.
            gaps = [*depth[np.searchsorted(rows, stage.coalitions)], *np.abs(drift), *room[stage.held]]
            error = max(*gaps, -room.min() if rational else 0)
            if error <= tolerance:
                return payoffs, stage
        depth, drift = (depth / error).astype(float), (drift / error).astype(float)
        # Rounding can make the floors contradict the settled payoffs by a hair.
        for leeway in (0, tolerance / 4):
            limits = np.minimum(((room + leeway) / error).astype(float), _FAR) if rational else None
            if found := _correct(rows, depth, settled, drift, limits):
                break
        else:
            break
        step, binding, held = found
        payoffs, stage = payoffs + arithmetic.array(step) * error, Stage(binding, held, span)
    raise PrecisionError("the linear programmes of the nucleolus did not converge", "Ask for --digits 20.")


def _correct(
    coalitions: Array, depth: Array, settled: Array, drift: Array, limits: Array | None
) -> tuple[Array, Array, Array] | None:
    """Minimise t over steps d with −depth(S) − d(S) ≤ t, settled · d = drift and d ≥ −limits.

    Returns the step, and the coalitions and the players whose constraints have a positive price.
    """
    import highspy  # SciPy's linprog takes longer to check its arguments than HiGHS takes to solve

    count, height = settled.shape[1], len(coalitions)
    # Bit n, set in every row of a coalition, is the column of t.
    matrix = np.zeros((height + len(settled), count + 1), dtype=bool)
    matrix[:height], matrix[height:, :count] = incidence(coalitions | 1 << count, count + 1), settled
    rows, columns = np.nonzero(matrix)
    starts = rows.searchsorted(np.arange(len(matrix))).astype(np.int32)
    lower, cost = np.full(count + 1, -np.inf), np.zeros(count + 1)
    lower[:count], cost[count] = -np.inf if limits is None else -limits, 1
    solver = _solver()
    solver.passModel(
        count + 1, len(matrix), len(rows), highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, 0.0,
        cost, lower, np.full(count + 1, np.inf),
        np.concatenate([-np.minimum(depth, _FAR), drift]), np.concatenate([np.full(height, np.inf), drift]),
        starts, columns.astype(np.int32), np.ones(len(rows)),
        np.zeros(count + 1, dtype=np.int32),
    )  # fmt: skip
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = solver.getSolution()
    binding = coalitions[np.array(found.row_dual[:height]) > _POSITIVE]
    return (
        np.array(found.col_value[:count]),
        binding,
        np.flatnonzero(np.array(found.col_dual[:count]) > _POSITIVE),
    )


def _solver() -> Any:
    """This thread's own HiGHS, set to the dual simplex method."""
    if not hasattr(_local, "solver"):
        import highspy

        _local.solver = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "simplex_scale_strategy": 0,
        }.items():
            _local.solver.setOptionValue(option, value)
    return _local.solver
