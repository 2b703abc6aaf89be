"""The projected gradient method, for bounds and linear constraints."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from optlib.constrained.hand_problems import behind_a_line
from optlib.constrained.quadratic_program import solve_qp
from optlib.core.objective import Objective
from optlib.core.options import Length
from optlib.core.problem import Problem
from optlib.core.records import Iterate, Iteration, Named, Steps
from optlib.core.region import Region
from optlib.core.types import EPS, Matrix, Vector, norm, size_of
from optlib.method import Method, Options, Working


def projected_gradient(
    f: Objective, x: Vector, region: Region, *, step: Length | None = None
) -> Steps:
    """Step down the gradient, and go to the nearest feasible point. ``step`` fixes α."""
    alpha = size_of(x) / (norm(f.gradient(x)) or 1.0)
    while True:
        g, project = f.gradient(x), partial(projection, region, x)
        alpha = yield Named(alpha=step or backtrack(f, x, project, 2 * alpha))
        trial = yield Named(trial=x - alpha * g)
        x = yield Iterate(project(trial), _region=(region.box, region.equality))


def backtrack(f: Objective, x: Vector, project: Callable[[Vector], Vector], alpha: float) -> float:
    """Halve α until f at the new point is no higher than a bowl of curvature 1/α predicts."""
    g, noise = f.gradient(x), 4 * EPS * abs(f(x))
    while not np.array_equal(x - alpha * g, x):
        new = project(x - alpha * g)
        if f(new) <= f(x) + g @ (new - x) + norm(new - x) ** 2 / (2 * alpha) + noise:
            break
        alpha /= 2
    return alpha


def projection(region: Region, x: Vector, y: Vector) -> Vector:
    """The feasible point nearest to y. The search for it begins at x."""
    if region.limits:
        c, A, equality = linearised(region, x, np.maximum(np.abs(x), 1))
        y = solve_qp(np.eye(len(x)), -y, A, A @ x - c, equality, x)[0]
    return np.clip(y, *region.box)


def linearised(region: Region, x: Vector, size: Vector) -> tuple[Vector, Matrix, Any]:
    """Each constraint and finite bound at x: its value, its gradient, and whether it is = 0."""
    kept = (c := region.margins(x)) != np.inf
    return c[kept], region.normals(x, size)[kept], np.pad(region.equality, (0, 2 * len(x)))[kept]


def curved(region: Region, x: Vector) -> Any:
    """Which constraints leave their tangent planes at x, as far as a few probes can tell."""
    size = np.maximum(np.abs(x), 1)
    c, J, found = region(x), region.jacobian(x, size), np.zeros(len(region.equality), bool)
    for i, reach in enumerate((0.1, -1, 1, -10, 10), 1):
        s = np.clip(x + reach * size * (1.5 + np.sin(i + np.arange(len(x)))), *region.box) - x
        with np.errstate(all="ignore"):
            found |= ~(abs(region(x + s) - c - J @ s) <= 1e-7 * (abs(c) + abs(J) @ abs(s)))
    return found


def refuse_curves(problem: Problem, options: Options, name: str = "projected-gradient") -> None:
    if problem.region and curved(problem.region, problem.x0).any():
        raise ValueError(
            f"{name} takes only bounds and linear constraints, and one of these is "
            "not linear. Use method='sqp', or 'zoutendijk' to stay inside inequalities."
        )


def lines(iteration: Iteration, options: Options) -> Working:
    box, equality = iteration.end.info["_region"]
    yield from ("g = grad(x)", ("alpha", iteration.end.info["alpha"]), "trial = x - alpha * g")
    if not len(equality):
        yield from (("lower :=", box[0]), ("upper :=", box[1]))
        yield "x_next = clip(trial, lower, upper)"
    elif len(equality) == 1 and np.isinf(box).all():
        yield from ("n = jacobian(x)[0]", "c = c(trial)[0]")
        yield f"x_next = trial - {'c' if equality[0] else 'min(c, 0)'} / dot(n, n) * n"
    else:
        yield from ("Take the feasible point nearest to {:trial}.", ("x_next", iteration.end.x))


METHODS = [
    Method(
        "projected-gradient", "Projected gradient", projected_gradient, order=1,
        family="Constrained", chapter=20, helpers=(backtrack, projection), working=lines,
        refuse=refuse_curves,
        by_hand=behind_a_line(3, "Use the fixed step α = {step}.", step=0.2),
    )
]  # fmt: skip
