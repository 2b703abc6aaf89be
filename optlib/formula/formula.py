"""A parsed formula as a function of points, grids and complex points."""

from __future__ import annotations

import re
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optlib.formula.graph import Node, Program
from optlib.formula.parser import Parser
from optlib.formula.tokens import LETTERS, FormulaError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Formula:
    """A function typed as text, with its exact gradient and Hessian.

    The text is parsed, and never run as Python. Outside the function's domain the value is NaN
    or infinite, with no warning.

    Parameters
    ----------
    text : str
        Such as ``"(x1 - 2)^4 + (x1 - 2x2)^2"`` or ``"f(x, y) = x² + |y|"``.
    n : int, optional
        The number of variables, if there are more than the text mentions.

    Attributes
    ----------
    text, latex : str
        The formula as typed, and as it was understood.
    n : int
        The number of variables. ``x1 + x3`` has three.
    names : tuple of str
        What they are called.

    Raises
    ------
    FormulaError
        If the text cannot be read, or can be read in two ways.

    Examples
    --------
    >>> f = Formula("(x1 - 2)^4 + (x1 - 2x2)^2")
    >>> f([0, 3])
    52.0
    >>> f.gradient([0, 3])
    array([-44.,  24.])
    >>> f.hessian([0, 3])
    array([[50., -4.],
           [-4.,  8.]])
    >>> Formula("2τ² − 14τ + 25").gradient(1.0)
    -10.0
    """

    def __init__(self, text: str, n: int | None = None) -> None:
        if not isinstance(text, str):
            raise TypeError(f"A formula is text such as 'x^2', not {type(text).__name__}.")
        parsed = Parser(text)
        #: Whether one letter is all that it uses, though that be y or z.
        self.is_in_one_variable = len(parsed.used) == 1 and (
            len(parsed.variables) == 1 or (parsed.used <= {*LETTERS} and not parsed.is_declared)
        )
        if n == 1 and self.is_in_one_variable:
            parsed = Parser(text, [*parsed.used])
        self.text, self.latex, self.goal = text, parsed.result.bare, parsed.goal
        names, self.n = parsed.variables, len(parsed.variables) if n is None else n
        if self.n < len(names):
            raise ValueError(f"{text!r} has {len(names)} variables, but x has {n}.")
        lettered = names == [*LETTERS[: len(names)]] and self.n <= len(LETTERS)
        others = LETTERS if lettered else [f"x{i + 1}" for i in range(self.n)]
        self.names = (*names, *others[len(names) : self.n])
        self._is_standard = not parsed.is_declared and self.names[0] in ("x", "x1")
        self.graph, self.output = parsed.graph, parsed.result.node
        self._value = Program(self.graph, [self.output], self.n)

    @staticmethod
    def beside(objective: Formula | None, text: str, n: int) -> Formula:
        """Read text, such as a constraint, in the objective's variables or in x1, x2, ..."""
        names = objective.names if objective and not objective._is_standard else ()
        numbered = re.search(r"x_?\{?[\d₁-₉]", text) and not re.search(r"x\d", " ".join(names))
        if names and not numbered and "=" not in text:
            try:
                return Formula(f"f({', '.join(names)}) = {text}", n)
            except FormulaError as error:
                reason = error.reason.replace("before the equals sign", f"of f: {', '.join(names)}")
                place = max(0, error.position - len(error.text) + len(text))
                raise FormulaError(reason, text, place) from None
        alone = Formula(text)
        if not (alone._is_standard or "=" in text or (n == 1 and not objective)):
            reason = f"{alone.names[0]} is not a variable of f. Use the same names in both."
            raise FormulaError(reason, text, max(0, text.find(alone.names[0])))
        if alone.n > n:
            raise ValueError(f"{text!r} has {alone.n} variables, but x has {n}.")
        return Formula(text, n)

    def __call__(self, x: ArrayLike) -> Any:
        """Return the value at a point, or the values on a grid of shape (n, ...)."""
        return self._evaluate(self._value, x, order=0)

    def gradient(self, x: ArrayLike) -> Any:
        """Return the first derivatives; at a kink, the mean of those on either side."""
        return self._evaluate(self._gradient, x, order=1)

    def hessian(self, x: ArrayLike) -> Any:
        """Return the matrix of second derivatives, or f″ if `x` is a plain number."""
        return self._evaluate(self._hessian, x, order=2)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex}$"

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.n)

    @cached_property
    def partials(self) -> list[Node]:
        return self.graph.gradient(self.output, self.n)

    @cached_property
    def _gradient(self) -> Program:
        return Program(self.graph, [self.output, *self.partials], self.n)

    @cached_property
    def _hessian(self) -> Program:
        n = self.n
        rows = [self.graph.gradient(partial, n) for partial in self.partials]
        symmetric = [rows[min(i, j)][max(i, j)] for i in range(n) for j in range(n)]
        return Program(self.graph, [self.output, *symmetric], n)

    def _evaluate(self, program: Program, x: ArrayLike, order: int) -> Any:
        """Run a program whose outputs are f and then the derivatives of this order."""
        point = np.asarray(x)
        if point.dtype.kind not in "fiubc":
            raise TypeError(f"A formula takes numbers, not {x!r}.")
        point = point.astype(complex if point.dtype.kind == "c" else float, copy=False)
        axes = (self.n,) * order
        if point.shape[:1] != (self.n,):
            if self.n > 1:
                raise ValueError(
                    f"{self.text!r} has {self.n} variables, but x has shape {point.shape}."
                )
            point, axes = point[np.newaxis], ()
        if point.ndim == 1 and point.dtype.kind == "f":
            try:
                values = program.run(point.tolist(), floats=True)
                if values[0] == values[0]:  # not NaN
                    return np.array(values[1:]).reshape(axes) if axes else values[-1]
            except (ArithmeticError, ValueError):
                pass  # NumPy, below, gives NaN or infinity in place of the exception
        with np.errstate(all="ignore"):
            values = program.run(list(point), floats=False)
            outside = np.isnan(self(point.real) if point.dtype.kind == "c" else values[0])
        outside = np.broadcast_to(outside, point.shape[1:])
        result = np.array([np.where(outside, np.nan, value) for value in values[order > 0 :]])
        result = result.reshape(axes + point.shape[1:])
        return result if result.ndim else result.item()
