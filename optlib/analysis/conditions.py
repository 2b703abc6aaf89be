"""The Karush-Kuhn-Tucker conditions at one point, and the second-order test that follows them."""

from itertools import combinations, islice
from textwrap import fill
from typing import Any

import numpy as np

from optlib.analysis.points import derivative
from optlib.core.differences import within_bounds
from optlib.core.objective import Objective
from optlib.core.options import numbers
from optlib.core.problem import Problem
from optlib.core.region import Region
from optlib.core.types import EPS, Matrix, Vector, describe, norm
from optlib.solve.arguments import read_problem
from optlib.tables.table import Table

FACES = 4096  # the most faces of the critical cone to search: all, for 12 weak constraints
SECOND_ORDER = {
    2: "There is no critical direction, so this is a strict local {goal}.",
    1: "The second-order test shows that this is a strict local {goal}.",
    0: "The second-order test cannot decide whether this is a {goal}.",
    -1: "But the second-order test fails in the direction {d}: this is not a {goal}.",
}
DEPENDENT = {
    True: " The constraint qualification (LICQ) fails, so other multipliers may fit too.",
    False: " But the constraint qualification (LICQ) fails, so this may still be a {goal}.",
}


def nonnegative_fit(A: Matrix, g: Vector) -> Vector:
    """The u >= 0 that brings u @ A nearest to g, by Lawson and Hanson's active-set method."""
    u = np.zeros(len(A))
    for _ in range(3 * len(A)):
        gain = np.where(u > 0, 0, A @ (g - u @ A))
        if gain.max() <= 1e-8 * norm(g - u @ A) + 10 * EPS * norm(g):
            break
        used = (u > 0) | (np.arange(len(A)) == gain.argmax())
        while used.any():
            best = np.zeros(len(A))
            best[used] = np.linalg.lstsq(A[used].T, g)[0]
            if not len(below := np.flatnonzero(best < 0)):
                u = best
                break
            shares = u[below] / (u - best)[below]  # go as far as the first to reach zero
            u, used[below[shares.argmin()]] = u + shares.min() * (best - u), False
    return u


class Neighbourhood:
    """The problem within ``reach`` of x. Finite bounds follow the constraints, as further rows."""

    def __init__(self, problem: Problem, x: Vector, reach: Vector) -> None:
        self.problem, self.x, self.reach, self.y = problem, x, reach, problem.x0
        self.region = region = problem.region or Region((), None, x)
        self.f = Objective(problem.fun, self.y, problem.jac or "central", bounds=region.box)
        self.f.sharpen()
        self.size = np.where(np.abs(x) > np.minimum(100 * reach, 1), np.abs(x), 1.0)
        self.f.typical = 100 * self.size  # so that differences are taken on the scale of size
        self.unit = 1e3 ** np.round(np.log10(self.size) / 3)  # evens out very different variables
        self.rows = np.isfinite(np.concatenate([region.level, *region.box]))
        self.equality = np.append(region.equality, np.zeros(2 * len(x), bool))[self.rows]
        names = [f"c{i} {'=' if e else '≥'} 0" for i, e in enumerate(region.equality, 1)]
        for sign, ends in zip("≥≤", region.box, strict=True):
            names += [f"x{j} {sign} {end:g}" for j, end in enumerate(ends, 1)]
        self.names = [name for name, kept in zip(names, self.rows, strict=True) if kept]
        self.c, self.A = region.margins(x)[self.rows], self.jacobian(self.y)
        if not (np.isfinite(self.A).all() and np.isfinite(self.f(self.y))):
            raise ValueError(f"f and the constraints must be finite and smooth at {describe(x)}.")
        self.drift = np.nan_to_num(np.abs(self.jacobian(self.aside(reach)) - self.A), posinf=0)
        self.flat = (np.abs(self.A) @ reach <= 2 * self.drift @ reach)[:, None]  # ∇c may be zero
        self.active = np.abs(self.c) <= (np.abs(self.A) + self.drift) @ reach
        self.broken = ~self.active & (self.equality | ~(self.c > 0))
        self.examine(self.y)

    def jacobian(self, y: Vector) -> Matrix:
        return self.region.normals(y, self.size)[self.rows]

    def aside(self, lengths: Vector) -> Vector:
        """A point beside y, in no special direction, on the side with more room."""
        side = np.where(self.y - self.region.lower > self.region.upper - self.y, -1, 1)
        shift = side * lengths * (0.75 + np.cos(np.arange(len(side))) / 4)
        return np.asarray(np.clip(self.y + shift, *self.region.box))

    def hessian(self, y: Vector, width: float) -> Matrix:
        """The Lagrangian's, from differences of its gradient that stay within the bounds."""

        def slopes(z: Vector) -> Vector:
            inside = self.f(z) < np.inf
            return (
                derivative(self.f.gradient, z) - self.u @ self.jacobian(z) if inside else z * np.nan
            )

        W = np.nan_to_num(within_bounds(slopes, y, width * self.size, self.region.box))
        return np.asarray((W + W.T) / 2)

    def examine(self, y: Vector) -> None:
        """Fit the multipliers u at y, and find the Hessian W and the ``doubt`` in each entry."""
        self.y, self.g, self.A = y, derivative(self.f.gradient, y), self.jacobian(y)
        usable = self.A * self.unit * self.active[:, None] * ~self.flat
        self.lengths = np.array([norm(row) or 1.0 for row in usable])
        self.normals = usable / self.lengths[:, None]
        signs = np.vstack([np.eye(len(self.A)), -np.eye(len(self.A))[self.equality]])
        self.u = nonnegative_fit(signs @ self.normals, self.g * self.unit) @ signs / self.lengths
        exact = self.f.has_gradient and all(limit.jac for limit in self.region.limits)
        terms = (np.abs(self.g) + np.abs(self.u) @ np.abs(self.A)) @ self.size
        terms += 0 if self.f.has_gradient else abs(self.f(y))
        noise = (100 * EPS if exact else 10 * EPS ** (2 / 3)) * terms / self.size
        self.W = self.hessian(y, 20)
        change = np.abs(self.hessian(self.aside(self.reach), 40) - self.W)
        self.doubt = 2 * change + np.outer(noise, 1e4 / self.size)
        self.noise = noise + self.doubt @ self.reach / 100
        self.allowance = self.noise + np.abs(self.W) @ self.reach / 100  # for the gradient's error
        faint = self.u * self.lengths <= np.abs(self.normals) @ (self.allowance * self.unit)
        self.weak = self.active & ~self.equality & faint

    def settle(self) -> bool:
        """Whether Newton's method on the conditions comes to rest within reach of x."""
        for _ in range(20):
            c, r = self.region.margins(self.y)[self.rows], self.g - self.u @ self.A
            held = self.active & (self.equality | (self.u > 0) | (c < 0))
            W = self.W * (np.abs(self.W) > self.doubt) * np.outer(self.unit, self.unit)
            N = self.normals[held]
            most = np.abs(W).max() or 1.0
            K = np.block([[W / most, N.T], [N, np.zeros((len(N), len(N)))]])
            errors = np.append(
                r * (np.abs(r) > self.noise) * self.unit / most, (c / self.lengths)[held]
            )
            step = -np.linalg.lstsq(K, errors, rcond=1e-10)[0][: len(r)] * self.unit
            if (np.abs(step) <= self.reach / 100).all() and (np.abs(r) <= self.allowance).all():
                return True
            y = np.clip(self.y + step, self.x - self.reach, self.x + self.reach)
            if np.array_equal(y := np.clip(y, *self.region.box), self.y):
                break
            self.examine(y)
        self.examine(self.problem.x0)
        return False

    def qualification(self) -> str:
        """Which constraint qualification holds, if any does."""
        N, A = self.normals[self.active], self.A[self.active]
        blur = norm((self.drift * self.unit / self.lengths[:, None])[self.active].ravel())
        if not len(N) or np.linalg.matrix_rank(N, tol=1e-7 + min(2 * blur, 0.01)) == len(N):
            return "independent"
        change = np.abs(self.jacobian(self.aside(self.size / 9))[self.active] - A).max(axis=1)
        return "linear" if (change <= 1e-7 * np.abs(A).max(axis=1)).all() else "fails"

    def second_order(self) -> tuple[int, Vector | None]:
        """The sign of the least curvature on the critical cone (0 if in doubt), and its direction.

        That is an eigenvector on some face of the cone: where some weak constraints stay at zero.
        """
        edges, fixed = self.normals[self.weak], self.normals[self.active & ~self.weak]
        faces = (face for k in range(len(edges) + 1) for face in combinations(edges, k))
        ways, whole = list[Vector](), 2 ** len(edges) <= FACES
        for face in islice(faces, FACES):
            _, sizes, V = np.linalg.svd(np.vstack([fixed, *face, 0 * self.y]))
            Z = V[(sizes > 1e-7).sum() :] * self.unit
            vectors = np.linalg.eigh(Z @ self.W @ Z.T)[1].T @ Z
            for v in vectors:
                v *= np.sign(v[np.abs(v) > 1e-7 * norm(v)][0])
                ways += [d / norm(d) for d in (v, -v) if (edges @ (d / self.unit) >= -1e-7).all()]
            if not face and not whole and min(map(self.bend, vectors), default=1) > 0:
                return 1, None  # it curves upward in the cone and beyond it
        least = min(ways, key=lambda d: (self.bend(d), d @ self.W @ d), default=None)
        return min(1 if least is None else self.bend(least), int(whole)), least

    def bend(self, d: Vector) -> int:
        curvature = d @ self.W @ d
        return int(np.sign(curvature)) * bool(abs(curvature) > np.abs(d) @ self.doubt @ np.abs(d))


class Conditions:
    """What `kkt` found. It is true if the conditions hold."""

    def __init__(self, near: Neighbourhood) -> None:
        self.near, self.x, region = near, near.x, near.region
        goal = "maximum" if near.problem.maximize else "minimum"
        self.holds = not near.broken.any() and near.settle()
        self.qualification, self.failed, self.curvature = near.qualification(), "", None
        u, self.direction, self.kind = near.u * ~near.weak, None, f"not a {goal}"
        if self.holds:
            sign, d = near.second_order()
            sign = max(sign, 0) if self.qualification == "fails" else sign  # other u may fit too
            self.kind = {1: goal, 0: "inconclusive", -1: self.kind}[sign]
            self.direction, self.curvature = d, None if d is None else float(d @ near.W @ d)
            test = SECOND_ORDER[2 if d is None and near.weak.sum() < 13 and sign else sign]
            self.message = f"The KKT conditions hold. {test.format(goal=goal, d=written(d))}"
        elif near.broken.any():
            i, u = int(near.broken.argmax()), np.zeros(len(u))
            self.failed = "feasibility"
            self.message = f"Feasibility fails: {near.names[i]} is missed by {abs(near.c[i]):.3g}."
        else:
            d = (u @ near.A - near.g) * near.unit**2  # what the constraints cannot balance
            free = np.linalg.lstsq(near.normals.T, near.g * near.unit, 1e-7)[0] / near.lengths
            left, pulls = np.abs(near.g - free @ near.A), free * near.lengths * ~near.equality
            self.failed, why = "stationarity", "the active constraints cannot balance the gradient"
            if (left <= 100 * near.allowance).all() and pulls.min(initial=0) < 0:
                u, i, self.failed = free, int(pulls.argmin()), "sign"
                why = f"{near.names[i]} would need the negative multiplier {u[i]:.4g}"
            self.message = f"The {self.failed} condition fails: {why}."
            if self.qualification == "fails":
                self.kind = "inconclusive"
            else:
                self.direction = d / (norm(d) or 1.0)
                self.message += (
                    f" This is not a {goal}: f improves along {written(self.direction)}."
                )
        if self.qualification == "fails" and self.failed != "feasibility":
            self.message += DEPENDENT[self.holds].format(goal=goal)
        m, self.u = len(region.equality), u + 0.0
        self.active, self.multipliers, every = near.active[:m], self.u[:m], np.zeros(len(near.rows))
        every[near.rows] = u
        self.bound_multipliers = np.subtract(*every[m:].reshape(2, -1))

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        return fill(self.message, 80)

    def table(self) -> Table:
        """Each constraint and bound, with its value, its state and its multiplier."""
        near, keys = self.near, ("constraint", "value", "state", "multiplier")
        cases = near.broken, near.weak & self.holds, near.active
        states = np.select(cases, ["broken", "weakly active", "active"], "inactive").tolist()
        c = np.where(near.active, 0.0, near.c)
        rows = (dict(zip(keys, row)) for row in zip(near.names, c, states, self.u))
        return Table(rows, title=f"The KKT conditions at {describe(self.x)}", notes=self.message)

    def working(self) -> Any:
        """The test written out step by step, in fractions where the numbers are rational."""
        from optlib.views.working.conditions import write

        return write(self)


def written(d: Vector | None) -> str:
    return "" if d is None else describe((d / (np.abs(d).max() or 1.0)).round(3) + 0.0)


def kkt(
    fun: Any,
    x: Any,
    *,
    constraints: Any = (),
    bounds: Any = None,
    maximize: bool = False,
    jac: Any = None,
    args: Any = (),
    tol: Any = None,
) -> Conditions:
    """Test whether x can be optimal, by the KKT conditions and the second-order test.

    ``tol`` is how far each variable may be from the point that is meant: one number, or one for
    each. By default it is 0.0001 times the larger of 1 and the variable's size, and at least 0.001
    if x is written to three decimals. The other arguments are those of `minimize`.

    Returns
    -------
    Conditions
        ``holds``, or else the condition that ``failed``: "feasibility", "stationarity" or "sign".
        ``active`` (True or False) and ``multipliers`` have an entry for each constraint, and
        ``bound_multipliers`` one for each variable, negative at an upper bound. ``kind`` is
        "minimum", "not a minimum" or "inconclusive" (with ``maximize``, "maximum").
        ``qualification`` is "independent", "linear" or "fails". ``direction`` improves f if the
        conditions fail, and otherwise is the critical direction of least ``curvature``.

    Examples
    --------
    >>> import optlib
    >>> k = optlib.kkt("(x1 - 1)^2 + 3(x2 - 2)^2", [0.25, 1.75], constraints="x1 + x2 <= 2")
    >>> k.holds, k.kind, k.multipliers.round(6)
    (True, 'minimum', array([1.5]))
    """
    point = numbers(x, "x").ravel()
    given = {"x0": x, "constraints": constraints, "bounds": bounds, "jac": jac, "args": args}
    if tol is None:
        short = point.round(3) == point
        typed = short & (point.round(2) != point)[short].any()
        tol = np.maximum(1e-4 * np.abs(point), np.where(typed, 1e-3, 1e-4))
    if (reach := numbers(tol, "tol").ravel()).size not in (1, point.size) or reach.min() <= 0:
        raise ValueError(f"tol must be a positive distance, or one for each variable, not {tol!r}.")
    with np.errstate(all="ignore"):
        return Conditions(
            Neighbourhood(read_problem(fun, given, maximize), point, reach + 0 * point)
        )
