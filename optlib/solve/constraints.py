"""Reading constraints, typed as text or given in any of SciPy's forms."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optlib.core.region import Limit, Region
from optlib.core.types import Box, Vector
from optlib.formula import Formula

RELATION = r"(<=|>=|=<|=>|==|[=≤≥⩽⩾]|\\[lg]eq?(?![a-z]))"
AT_MOST = ("<=", "=<", "≤", "⩽", "\\le", "\\leq")
SEPARATOR = r"[;\n]|\band\b|,(?![^()\[\]{}]*[)\]}])"  # not the comma of max(x, y)
NAME = r"[^\W\d]\w*(\{\d+\})?"


def relations(text: str) -> Iterator[tuple[str, str]]:
    """The type and the function of each constraint in a list such as "x + y <= 4, x, y >= 0"."""
    if re.search(r"\d,\d", re.sub(r"(?i)\b[a-z]_?\d+|\([^()]*\)", "x", text)):
        raise ValueError(
            f"In {text!r} a comma stands between digits. Write decimals with a point, as in 0.5, "
            "and put a space after a comma that parts two constraints."
        )
    waiting: list[str] = []  # the x of "x, y >= 0"
    before: list[str] = []
    for item in filter(None, map(str.strip, re.split(SEPARATOR, text.strip().strip("$")))):
        parts = [part.strip() for part in re.split(RELATION, item)]
        if len(parts) == 1 and re.fullmatch(NAME, item):
            waiting.append(item)
            continue
        if len(parts) not in (3, 5) or not all(parts) or (waiting and len(parts) > 3):
            break
        sides = [re.fullmatch(NAME, side) is not None for side in (*before[::2], *parts[::2])]
        if sides == [False, True, True, False] and before[1] == parts[1] and "," in text:
            raise ValueError(
                f"{text!r} can be read in two ways. Give both limits for each variable, as in "
                "'0 <= x <= 1, 0 <= y <= 1', or part the constraints with a semicolon."
            )
        for chain in [*([name, *parts[1:]] for name in waiting), parts]:
            for left, relation, right in zip(chain[::2], chain[1::2], chain[2::2]):
                greater, less = (right, left) if relation in AT_MOST else (left, right)
                yield "eq" if relation in ("=", "==") else "ineq", f"({greater}) - ({less})"
        waiting, before = [], parts
    else:
        if before and not waiting:
            return
    raise ValueError(
        f"Each constraint in {text!r} needs one of <=, >= and =, as in 'x1 + x2 <= 1' or "
        "'0 <= x1 <= 1'."
    )


def spelt_out(constraints: Any, objective: Formula | None, n: int) -> list[Any]:
    """List the constraints, with any text read as formulas in the objective's own variables."""
    alone = isinstance(constraints, str | Mapping) or not hasattr(constraints, "__iter__")
    listed = []
    for given in [constraints] if alone and constraints else constraints or ():
        typed = isinstance(given, str)
        for each in [{"type": t, "fun": fun} for t, fun in relations(given)] if typed else [given]:
            if isinstance(each, Mapping) and isinstance(each.get("fun"), str):
                each = {**each, "fun": Formula.beside(objective, each["fun"], n)}
            listed.append(each)
    return listed


def read_region(constraints: Any, bounds: Box | None, x: Vector) -> Region:
    """The region of constraints that have been `spelt_out`."""
    return Region([read_limit(given) for given in constraints], bounds, x)


def read_limit(given: Any) -> Limit:
    """Read a SciPy dict, a LinearConstraint or a NonlinearConstraint."""
    if hasattr(given, "A"):
        A = given.A.toarray() if hasattr(given.A, "toarray") else np.atleast_2d(given.A)
        return Limit(lambda x: A @ x, lambda x: A, given.lb, given.ub)
    if hasattr(given, "fun") and hasattr(given, "lb"):
        return Limit(given.fun, given.jac if callable(given.jac) else None, given.lb, given.ub)
    if not isinstance(given, Mapping) or not {"type", "fun"} <= given.keys():
        raise TypeError(
            "A constraint is text such as 'x1 + x2 <= 1', or a dict such as "
            f"{{'type': 'ineq', 'fun': c}} for c(x) >= 0, not {given!r}."
        )
    if unknown := given.keys() - {"type", "fun", "jac", "args"}:
        raise TypeError(f"A constraint has the keys type, fun, jac and args, not {unknown}.")
    kind, fun, args = str(given["type"]).lower(), given["fun"], given.get("args", ())
    if kind not in ("eq", "ineq"):
        raise ValueError(f"A constraint's type is 'eq' or 'ineq' (fun >= 0), not {kind!r}.")
    jac: Any = given.get("jac") or getattr(fun, "gradient", None)
    if not callable(fun) or not (jac is None or callable(jac)):
        raise TypeError(f"A constraint's fun and jac must be functions: {given!r}.")
    args = args if isinstance(args, tuple | list) else (args,)
    high = 0.0 if kind == "eq" else np.inf
    return Limit(lambda x: fun(x, *args), jac and (lambda x: jac(x, *args)), 0.0, high)
