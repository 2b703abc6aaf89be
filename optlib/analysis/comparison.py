"""Several runs on one problem: different methods, or different starts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optlib import registry
from optlib.core.options import TOLERANCE, numbers
from optlib.core.types import Vector, norm
from optlib.solve.arguments import read_bounds
from optlib.solve.entry import minimize
from optlib.solve.job import prepare
from optlib.solve.result import Result
from optlib.solve.settings import generator
from optlib.tables.table import Table

COUNTS = {"nit": "iterations", "nfev": "values", "njev": "gradients", "nhev": "Hessians"}


class Tabular:
    """Something that displays as its table."""

    def table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return self.table()._repr_mimebundle_(**options)


@dataclass(repr=False)
class Comparison(Tabular):
    """The ``results`` of several methods, by label."""

    results: dict[str, Result]
    minimum: Vector | None = None

    def table(self) -> Table:
        """One row for each method: its answer, its cost and why it stopped."""
        rows = []
        for label, r in self.results.items():
            error = {} if self.minimum is None else {"error": norm(np.ravel(r.x - self.minimum))}
            cost = {count: r[count] for count in COUNTS}
            answer = {"method": label, "x": r.x, "f": r.fun}
            rows.append(answer | error | cost | {"status": r.status.name.lower()})
        return Table(rows, labels=COUNTS | {"x": "$@x$", "f": "$f(@x)$", "error": "error"})

    def plot(self, **options: Any) -> Any:
        """Draw every method's error on one log scale."""
        from optlib.views.figures import convergence

        options.setdefault("minimum", self.minimum)
        return convergence(self.results, **options)


def compare(
    fun: Any, x0: Any = None, methods: Any = None, *, minimum: Any = None, **options: Any
) -> Comparison:
    """Run several methods on one problem, for one table and one convergence plot.

    Parameters
    ----------
    methods
        Names, generators or pairs ``(method, {options})``; or a dict of those, by label.
    minimum
        The minimiser, if it is known, for measuring errors.
    **options
        Given to every run; but ``jac``, ``hess`` and ``line_search`` only to those that use them.
        ``maximize=True`` maximises, as is the default for a problem that is a maximisation.

    Examples
    --------
    >>> import optlib
    >>> race = optlib.compare("x1^2 + 10x2^2", [10, 1], ["steepest-descent", "newton"], gtol=1e-6)
    >>> race.table().column("nit")
    [86, 1]
    """
    if not methods or isinstance(methods, str):
        raise ValueError("methods must be a list, such as ['steepest-descent', 'bfgs'].")
    labelled = methods.items() if isinstance(methods, Mapping) else [(None, m) for m in methods]
    entries: list[Any] = [
        (label, *(m if isinstance(m, tuple | list) else (m, {}))) for label, m in labelled
    ]
    scalar = np.ndim(x0) == 0 and any(registry.is_scalar(m, False) for _, m, _ in entries)
    results: dict[str, Result] = {}
    maximize = options.pop("maximize", getattr(fun, "maximize", False))
    for label, method, own in entries:
        chosen = registry.find(method, scalar)
        unused = [name for name in ("jac", "hess", "line_search") if not chosen.takes(name)]
        unused += ["jac"] * (chosen.searches and not (chosen.order or chosen.own))
        shared = {k: v for k, v in options.items() if k not in unused or v is True}
        settings = shared | own | {"method": method, "x0": x0}
        label = label or ", ".join([chosen.name, *(f"{k}={v}" for k, v in own.items())])
        if label in results:
            raise ValueError(f"{label} is listed twice. Give the methods as a dict, with labels.")
        results[label] = prepare(fun, settings, scalar=scalar, maximize=maximize).solve()
    minimum = getattr(fun, "x_star", None) if minimum is None else minimum
    return Comparison(results, None if minimum is None else numbers(minimum, "minimum"))


@dataclass(repr=False)
class Multistart(Tabular):
    """All the ``runs``, the distinct ``minima`` (lowest first), and ``counts`` of runs at each."""

    runs: list[Result]
    minima: list[Result]
    counts: list[int]

    @property
    def best(self) -> Result:
        """The lowest minimum, or the lowest failure if no run succeeded."""
        return self.minima[0] if self.minima else min(self.runs, key=lambda run: run.fun)

    def table(self) -> Table:
        """One row for each distinct minimum."""
        rows = [
            {"x": run.x, "f": run.fun, "runs": count}
            for run, count in zip(self.minima, self.counts, strict=True)
        ]
        failed = len(self.runs) - sum(self.counts)
        notes = [f"{failed} of {len(self.runs)} runs found no minimum."] if failed else []
        rows = rows or [{"x": None, "f": None, "runs": 0}]
        return Table(rows, labels={"x": "$@x$", "f": "$f(@x)$"}, notes=notes)


def multistart(
    fun: Any,
    starts: int | Iterable[Any] = 20,
    *,
    box: Any = None,
    seed: Any = None,
    distinct: float = 1e-3,
    **options: Any,
) -> Multistart:
    """Minimise from many starts, and gather the distinct minima.

    Parameters
    ----------
    starts
        The starts, or how many to draw at random. Those outside the domain of f are passed over.
    box
        A pair (lower, upper) for each variable to draw from; by default ``bounds``. Runs may
        leave the box, but not the bounds.
    distinct
        Minima count as one if they differ by less than this fraction of the spread of the starts.
    **options
        Passed to `minimize`.

    Examples
    --------
    >>> import optlib
    >>> found = optlib.multistart("(x1^2 - 1)^2 + x2^2", 10, box=[(-2, 2), (-2, 2)], seed=1)
    >>> sorted(round(float(run.x[0]), 4) for run in found.minima)
    [-1.0, 1.0]
    """
    rng, box = generator(seed), options.get("bounds") if box is None else box
    if isinstance(starts, Iterable):
        points = numbers(list(starts), "starts")
        points = points.reshape(len(points), -1)
    elif box is None or starts < 1 or not np.isfinite(limits := read_bounds(box, None)).all():
        raise ValueError("Give the starts, or their number and a finite box=[(lower, upper), ...].")
    else:
        points = rng.uniform(*limits, (starts, len(limits[0])))
    runs = []
    for start in points:
        try:
            runs.append(minimize(fun, start, seed=rng, **options))
        except ValueError as error:
            if "no finite value" not in str(error) or (not runs and (start == points[-1]).all()):
                raise
    spread = np.ptp(points, axis=0)
    near = TOLERANCE.check("distinct", distinct) * np.where(spread > 0, spread, spread.max() or 1.0)
    minima: list[Result] = []
    counts: list[int] = []
    for run in sorted((run for run in runs if run.success), key=lambda run: run.fun):
        same = [i for i, known in enumerate(minima) if (np.abs(known.x - run.x) <= near).all()]
        if same:
            counts[same[0]] += 1
        else:
            minima.append(run)
            counts.append(1)
    return Multistart(runs, minima, counts)
