"""Reading a linear program, typed as in a textbook or given as SciPy's arrays."""

import re
import unicodedata
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np

from optlib.constrained.tableau import Program, exact, refuse_large
from optlib.core.options import numbers
from optlib.solve.arguments import read_bounds
from optlib.solve.constraints import AT_MOST, RELATION, relations

Terms = dict[str, Fraction]  # the coefficient of each name, and the constant under ""
NAME = r"[^\W\d]\w*"
WORD = re.compile(rf"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?|{NAME}\(?|\*\*|\S")
GOAL = re.compile(rf"(?is)\s*(max|min)(?:imi[sz]e|imum)?\b[\s:]*(?:{NAME}(?:\(.*?\))?\s*=)?(.*)")
SUBJECT_TO = re.compile(r"(?i),?\s*\b(?:subject to|such that|s\.t\.?|st\b):?")
FREE = re.compile(
    rf"(?:^|[,;\n])\s*({NAME}(?:\s*,\s*{NAME})*) (?:free|unrestricted(?: in sign)?)\b"
)


def tidy(text: str) -> str:
    """Plain characters for those of print: x₁ and x_1 are x1."""
    text = re.sub("[¼-¾⅐-⅞]", r" \g<0> ", re.sub("[⁰¹²³⁴-⁹]+", r"^\g<0>", text))
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–·×⁄", "--**/"))
    return re.sub(r"_\{?(\d+)\}?", r"\1", text)


def read_sum(words: list[str]) -> Terms:
    """Use up the words as far as a closing bracket, which stays."""
    total: Terms = {}
    while not total or words[0] != ")":
        before, term = words[:], read_factor(words)
        while words[0] not in ("+", "-", ")"):
            written = words[0] in ("*", "/", "^", "**")
            if not written and words[0][0] in ".0123456789":
                raise ValueError(f"A sign is missing before {words[0]}")
            operator, factor = words.pop(0) if written else "*", read_factor(words)
            if operator not in "*/" or (any(factor) and (operator == "/" or any(term))):
                raise ValueError(f"{' '.join(before[: -len(words)]).lstrip('+- ')} is not linear")
            term, by = (factor, term[""]) if any(factor) else (term, factor[""])
            term = {name: v / by if operator == "/" else v * by for name, v in term.items()}
        total |= {name: total.get(name, 0) + v for name, v in term.items()}
    return total


def read_factor(words: list[str]) -> Terms:
    word = words.pop(0)
    if word in ("+", "-"):
        return {name: -v if word == "-" else v for name, v in read_factor(words).items()}
    if word == "(" and (inside := read_sum(words)) and len(words) > 1:
        words.pop(0)
        return inside
    if re.match(r"\.?\d", word):
        return {"": Fraction(word)}
    if re.fullmatch(NAME, word):
        return {word: Fraction(1)}
    if word[1:].endswith("("):
        raise ValueError(f"{word}…) is not linear")
    raise ValueError("A term or a bracket is missing" if word in "()" else f"{word} is unexpected")


def read_terms(text: str) -> Terms:
    words = [*WORD.findall(text), ")"]
    try:
        terms = read_sum(words)
        return terms if len(words) == 1 else read_factor(words)  # which names the stray bracket
    except (ValueError, ZeroDivisionError) as error:
        reason = "There is a division by zero" if type(error) is ZeroDivisionError else error
        cure = "linprog takes sums such as 3x + y/2; for other functions use optlib.minimize."
        raise ValueError(f"{reason}, in {text.strip()!r}. {cure}") from None


def typed(objective: str, constraints: Any, bounds: Any) -> Program:
    listed = constraints if isinstance(constraints, list | tuple) else [constraints or ""]
    objective, *more = SUBJECT_TO.split(tidy(objective))
    if not (goal := GOAL.fullmatch(objective)) or not all(isinstance(c, str) for c in listed):
        raise ValueError('Type it with max or min: linprog("max x + y", constraints="x + y <= 4").')
    text = SUBJECT_TO.sub("", tidy("\n".join([*more, *listed])))
    free = {name for found in FREE.findall(text) for name in re.findall(NAME, found)}
    text, c, rows = FREE.sub("", text).strip(), read_terms(goal[2]), []
    # `relations` turns each <= round. Read as ==, the same constraint keeps its sides.
    unturned = re.sub(RELATION, lambda found: "==" if found[0] in AT_MOST else found[0], text)
    for (kind, turned), (_, row) in zip(relations(text), relations(unturned)) if text else ():
        sense = 0 if kind == "eq" else 1 if turned == row else -1
        way = -1 if re.match(r"\([-+\d./ ]+\) - \(", row) else 1  # 2 <= x is x >= 2
        rows.append(({name: way * v for name, v in read_terms(row).items()}, way * sense))
    names = [name for name in c | {k: 0 for row, _ in rows for k in row} if name]
    refuse_large(0, len(names))
    if not names or free - {*names}:
        raise ValueError(f"The program needs a term in {min(free - {*names}, default='x')}.")
    power = r"[-+]?\d+" if any(re.fullmatch(r"[eE]\d*", x) for x in names) else r"[-+]\d+[^\W\d]"
    if found := re.search(rf"\b[\d.]+[eE]{power}", f"{objective} {text}"):
        raise ValueError(f"Is the e in {found[0]} a variable or a power of 10? Add spaces or a *.")
    for name in names:
        if any(name[:i] in names and name[i:] in names for i in range(len(name))):
            raise ValueError(f"{name} is not linear, if it is a product. If it is not, rename it.")
    if {*names} <= {*"xyz"} or len({name.rstrip("0123456789") for name in names}) == 1:
        names.sort(key=lambda name: (len(name), name))

    def vector(terms: Terms) -> Any:
        return np.array([terms.get(name, 0) for name in names], object)

    box = [(-inf, inf) if x in free else pair for x, pair in zip(names, pairs(bounds, len(names)))]
    read = [(vector(row), sense, -row.get("", 0)) for row, sense in rows]
    return Program(names, vector(c), read, box, -1 if goal[1].lower() == "max" else 1, c.get("", 0))


def pairs(bounds: Any, n: int) -> list[tuple[Any, Any]]:
    """As in SciPy, one pair may serve for every variable."""
    bounds = (0, None) if bounds is None else bounds
    one = np.shape(given := np.array(bounds, object)) in ((2,), (1, 2))
    lower, upper = read_bounds([given.ravel().tolist()] * n if one else bounds, n)
    if inf in lower or -inf in upper:
        raise ValueError(f"No number lies within bounds={bounds!r}. Write None for no bound.")
    return [(exact(low), exact(high)) for low, high in zip(lower, upper)]


def fractions(value: Any, name: str) -> Any:
    value = value.toarray() if hasattr(value, "toarray") else value
    numbers(value, name)
    return np.vectorize(exact, otypes=[object])(np.array(value, object))


def from_arrays(c: Any, bounds: Any, **blocks: tuple[Any, Any]) -> Program:
    n, rows = numbers(c, "c").size, []
    refuse_large(sum(np.size(b) for _, b in blocks.values() if b is not None), n)
    for kind, (A, b) in blocks.items():
        if all(given is None or np.shape(np.array(given, object))[:1] == (0,) for given in (A, b)):
            continue
        A, b = np.atleast_2d(fractions(A, f"A_{kind}")), fractions(b, f"b_{kind}").ravel()
        if A.shape != (len(b), n):
            raise ValueError(
                f"A_{kind} must be {len(b)} by {n}, to match b_{kind} and c, not {A.shape}."
            )
        rows += [(a, -1 if kind == "ub" else 0, side) for a, side in zip(A, b)]
    names = [f"x{j + 1}" for j in range(n)]
    return Program(names, fractions(c, "c").ravel(), rows, pairs(bounds, n))
