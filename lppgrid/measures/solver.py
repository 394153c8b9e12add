"""Finding the best point of a grid's splines: a fine lattice, then SLSQP from its best points."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lppgrid.errors import InputError
from lppgrid.measures.constraints import TOLERANCE, Constraint
from lppgrid.measures.splines import Axis, Grid

_LATTICE_POINTS = 200_000
_MOST_CUTS = 32
# Local searches in all, shared among the combinations of labels. Each has at least one or two.
_STARTS = 48
# A label's weight in a spline falls fourfold with each label of distance. Below this it is dropped.
_NEGLIGIBLE = 1e-14


class Problem:
    """Minimise `sign` times `objective`, within the range of the grid."""

    def __init__(
        self, grid: Grid, objective: str, sign: int, constraints: Sequence[Constraint]
    ) -> None:
        self.grid, self.objective, self.sign = grid, objective, sign
        self.constraints = constraints
        # A limit on a dimension narrows its axis. The others shape the search.
        boxed = {axis.name for axis in grid.axes} | set(filter(grid.discrete, grid.settings))
        self.curved = [c for c in constraints if c.name not in boxed]
        self.names = list(dict.fromkeys([objective, *(c.name for c in self.curved)]))
        self.tables = [grid.table(objective), *(c.table for c in self.curved)]
        self.allowed = [self._allowed(index, axis) for index, axis in enumerate(grid.axes)]
        self.moving = [
            index
            for index, axis in enumerate(grid.axes)
            if axis.continuous and len(self.allowed[index]) > 1 and self._involves(index)
        ]

    def solve(self) -> tuple[np.ndarray, list[str]]:
        """The best point, or else the nearest miss, and the dimensions along which it is tied."""
        mesh = self._lattice()
        cost, miss = self._scores(mesh)
        if np.isinf(miss).all():
            raise InputError(
                f"no design has a value for {' and '.join(self.names)}: there are only NaNs. "
                "A BaR is NaN where its horizon outlasts the run."
            )
        points = [
            _point(mesh, np.where(miss == miss.min(), cost, np.inf).argmin()),
            *self._polished(mesh, cost, miss),
        ]
        return self._break_ties(min(points, key=self._rank))

    def _involves(self, index: int) -> bool:
        return any(table.values.shape[index] > 1 for table in self.tables)

    def _allowed(self, index: int, axis: Axis) -> np.ndarray:
        """The labels that the constraints leave, or the nearest, and the ends of their range."""
        if not axis.continuous:
            miss = np.zeros(len(axis.nodes))
            for c in self.constraints:
                if self.grid.settings.get(c.name) == index:
                    miss += _miss(c.slack(c.table.values.ravel()))
            return axis.nodes[miss == miss.min()]
        own = [c for c in self.constraints if c.name == axis.name]
        low = max((c.limit for c in own if "<" not in c.relation), default=-math.inf)
        high = min((c.limit for c in own if ">" not in c.relation), default=math.inf)
        return np.unique(axis.nodes.clip(*np.clip([low, high], axis.nodes[0], axis.nodes[-1])))

    def _lattice(self) -> list[np.ndarray]:
        mesh = [each if self._involves(i) else each[:1] for i, each in enumerate(self.allowed)]
        spare = _LATTICE_POINTS / math.prod(map(len, mesh))
        cuts = int(np.clip(spare ** (1 / max(len(self.moving), 1)), 1, _MOST_CUTS))
        for index in self.moving:
            labels = mesh[index]
            steps = np.arange((len(labels) - 1) * cuts + 1) / cuts
            mesh[index] = np.interp(steps, np.arange(len(labels)), labels)
        return mesh

    def _scores(self, mesh: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The scaled objective, and the size of the miss: 0 if feasible, inf if unknown."""
        objective = self.tables[0]
        cost = objective.over(mesh)
        if self.grid.discrete(self.objective):
            # Ranks stand in for labels, one of which may be infinite.
            cost = self.sign * np.searchsorted(np.unique(objective.values), cost)
        else:
            cost = self.sign * cost / objective.scale
        squares = sum(_miss(c.slack(c.table.over(mesh))) ** 2 for c in self.curved)
        miss = np.sqrt(squares + 0.0 * cost)
        return np.nan_to_num(cost), np.where(np.isnan(miss), np.inf, miss)

    def _rank(self, point: np.ndarray) -> tuple[float, float]:
        cost, miss = self._scores(list(point[:, None]))
        return miss.item(), cost.item()

    def _polished(
        self, mesh: Sequence[np.ndarray], cost: np.ndarray, miss: np.ndarray
    ) -> Iterator[np.ndarray]:
        """Local optima, from the best lattice points of each combination of fixed labels."""
        if not self.moving:
            return
        cuts = [
            [slice(None)] if index in self.moving else [slice(k, k + 1) for k in range(len(each))]
            for index, each in enumerate(mesh)
        ]
        count = int(np.clip(_STARTS // math.prod(map(len, cuts)), 2, 8))
        for cut in itertools.product(*cuts):
            part = [each[piece] for each, piece in zip(mesh, cut, strict=True)]
            if np.isfinite(miss[cut]).all():
                for start in _starts(cost[cut], miss[cut], count):
                    yield from self._descend(_point(part, start))

    def _descend(self, start: np.ndarray) -> Iterator[np.ndarray]:
        from scipy.optimize import minimize

        low, high = np.array([self.allowed[index][[0, -1]] for index in self.moving]).T
        scores = self._local_scores(start, low, high)

        def place(shares: np.ndarray) -> np.ndarray:
            point = start.copy()
            point[self.moving] = (low + shares * (high - low)).clip(low, high)
            return point

        equal = np.array([False, *(c.relation == "==" for c in self.curved)])
        unequal = ~equal & (np.arange(len(equal)) > 0)
        limits = [
            {"type": kind, "fun": lambda x, rows=rows: scores(x)[rows]}
            for kind, rows in (("eq", equal), ("ineq", unequal))
            if rows.any()
        ]

        def missed(shares: np.ndarray) -> float:
            slack = scores(shares)
            return float((slack[equal] ** 2).sum() + (slack[unequal].clip(max=0) ** 2).sum())

        shares = (start[self.moving] - low) / (high - low)
        how = {"method": "SLSQP", "bounds": [(0, 1)] * len(low)}
        if missed(shares) > 0:
            shares = minimize(missed, shares, options={"ftol": 1e-14}, **how).x
            yield place(shares)
        if missed(shares) < 1e-8:
            options = {"ftol": 1e-12, "maxiter": 60}
            best = minimize(
                lambda x: scores(x)[0], shares, constraints=limits, options=options, **how
            )
            yield place(best.x)

    def _local_scores(
        self, start: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """The cost, then each constraint's signed slack, as smooth functions on the unit box."""
        grid = self.grid
        mesh = [a.nodes if i in self.moving else start[i : i + 1] for i, a in enumerate(grid.axes)]
        layers = [self._scores(mesh)[0]] + [
            (c.table.over(mesh) - c.limit) / c.table.scale * (-1 if "<" in c.relation else 1)
            for c in self.curved
        ]
        linear = np.array([table.linear for table in self.tables])
        stacks = {
            kind: np.stack(list(itertools.compress(layers, linear == kind)), axis=-1)
            for kind in set(linear.tolist())
        }

        # SLSQP asks for the cost and the constraints in turn, at the same points.
        @functools.lru_cache(maxsize=64)
        def scores(*shares: float) -> np.ndarray:
            found = np.empty(len(layers))
            for kind, values in stacks.items():
                for index, position in zip(self.moving, low + shares * (high - low), strict=True):
                    weights = grid.axes[index].weights(position, kind)
                    first, last = np.flatnonzero(np.abs(weights) > _NEGLIGIBLE)[[0, -1]]
                    near = slice(first, last + 1)
                    values = weights[near] @ values.reshape(len(weights), -1)[near]
                found[linear == kind] = values
            return found

        return lambda shares: scores(*shares)

    def _break_ties(self, best: np.ndarray) -> tuple[np.ndarray, list[str]]:
        """Among points as good: one on labels, then with most slack, then nearest the middle."""
        axes = self.grid.axes
        mesh = [np.union1d(each, best[i : i + 1]) for i, each in enumerate(self.allowed)]
        (cost, miss), (least_miss, least_cost) = self._scores(mesh), self._rank(best)
        tied = (miss <= least_miss * (1 + TOLERANCE)) & (cost <= least_cost + TOLERANCE)
        points = _point(mesh, np.flatnonzero(tied))
        between, off_centre, room = np.zeros((3, tied.sum()))
        for axis, allowed, row in zip(axes, self.allowed, points, strict=True):
            between += ~np.isin(row, allowed)
            middle = allowed[(len(allowed) - 1) // 2] if axis.numeric else allowed[0]
            off_centre += np.abs(axis.share(row) - axis.share(middle))
        for c in self.curved:
            # Concave, so that room under one limit does not pay for touching another.
            room += np.log(c.slack(c.table.over(mesh)[tied]).clip(min=0) + 0.01)
        choice = np.lexsort((off_centre, -room.round(6), between))[0]
        free = [a.name for a, row in zip(axes, points, strict=True) if np.ptp(a.share(row)) > 1e-3]
        return points[:, choice], free


def solve_for_every_cohort(
    grid: Grid, objective: str, sign: int, constraints: Sequence[Constraint]
) -> tuple[Problem, np.ndarray, list[str]]:
    """The problem that was solved, and its `solve`, where each cohort must meet each limit.

    Most cohorts never come near a limit. So the search starts with those that are most often
    the worst, and is repeated with any other that fares worse at its answer.
    """
    watched = {c: _often_worst(c) for c in constraints if c.by_cohort}
    while True:
        parts = [
            part
            for c in constraints
            for part in (map(c.of_cohort, watched[c]) if c.by_cohort else [c])
        ]
        problem = Problem(grid, objective, sign, parts)
        point, tied = problem.solve()
        settled = True
        for c, cohorts in watched.items():
            slack = c.slack_at(point)
            if slack.min() < min(slack[cohorts].min(), 0) - TOLERANCE:
                cohorts.append(int(slack.argmin()))
                settled = False
        if settled:
            return problem, point, tied


def _often_worst(constraint: Constraint, most: int = 4) -> list[int]:
    worst = np.nan_to_num(constraint.slack(constraint.table.values)).argmin(axis=-1)
    cohorts, counts = np.unique(worst, return_counts=True)
    return cohorts[np.argsort(-counts, kind="stable")[:most]].tolist()


def _miss(slack: np.ndarray) -> np.ndarray:
    return np.where(slack >= -TOLERANCE, 0.0, -slack)


def _point(mesh: Sequence[np.ndarray], flat: np.ndarray | np.intp) -> np.ndarray:
    indices = np.unravel_index(flat, [len(each) for each in mesh])
    return np.array([each[index] for each, index in zip(mesh, indices, strict=True)])


def _starts(cost: np.ndarray, miss: np.ndarray, count: int) -> Iterator[np.intp]:
    """Good lattice points that lie apart. Every other one may be a little outside the limits."""
    untried = np.ones(cost.shape, bool)
    merits = itertools.cycle([cost + 1e6 * miss, cost + 3 * miss])
    for merit in itertools.islice(merits, count):
        if not untried.any():
            return
        flat = np.where(untried, merit, np.inf).argmin()
        yield flat
        around = zip(np.unravel_index(flat, cost.shape), cost.shape, strict=True)
        untried[tuple(slice(max(i - n // 6, 0), i + n // 6 + 1) for i, n in around)] = False
