"""Splitting a formula into numbers, names and symbols, each with its place in the text."""

import re
import unicodedata
from typing import NamedTuple

from optlib.formula.graph import OPERATIONS

MAX_LENGTH = 4000
MAX_DEPTH = 50
MAX_VARIABLES = 100

RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
RECIPROCALS |= {name + "h": inverse + "h" for name, inverse in RECIPROCALS.items()}
INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh", "atan2")
SPELLINGS = {
    "ln": "log",
    "√": "sqrt",
    "∛": "cbrt",
    "π": "pi",
    "alpha": "α",
    "lambda": "λ",
    "tau": "τ",
}
SPELLINGS |= {"arc" + name[1:]: name for name in INVERSES}
FUNCTIONS = {name for name in OPERATIONS if name.isalnum()} | {"min", "cbrt", "frac", *RECIPROCALS}
LETTERS = ("x", "y", "z")
LONE_VARIABLES = ("t", "α", "λ", "τ")

_LOOKALIKES = str.maketrans("−–—‐‑·×⋅∙∗÷⁄∕ˆ＾（）\u200b\ufeff", "-----*****///^^()  ")
_SMALL = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺₀₁₂₃₄₅₆₇₈₉", "0123456789-+0123456789", "_{}")
_LETTER = "[a-zα-ω]"
_INDEX = r"(?:_?[0-9]+|_\{[0-9]+\}|[₀-₉]+)"
_NAME = rf"{_LETTER}+{_INDEX}?"
_HEADING = rf"\s*({_NAME})\s*(?:\((\s*{_NAME}\s*(?:,\s*{_NAME}\s*)*)\)\s*)?:?=(?!=)"
_GOAL = r"\s*(min|max)(?:imi[sz]e|imum of)?(?:_\{[^}]*\}|_\w)?(?:\s*:|\s|(?=\s*f\())"
_LATEX = (  # what says nothing about the value, and the backslash before a name
    r"^\s*(?:\$+|\\[(\[])|(?:\$+|\\[)\]])\s*$|\\(?:left|right|big{1,2}[lr]?|displaystyle|mathrm)\b"
    r"|\\[,;!: ]|\\[dt](?=frac)"
    r"|\\(?=[{}]|frac|sqrt(?!\[)|(?:arc)?(?:sin|cos|tan)|sec|csc|cot|exp|ln|log"
    r"|pi|alpha|lambda|tau|min|max)"
)
_TIMES_TEN = r"(?<=\d)\s*x(?=\s*10\s*(?:\^|\*\*|[⁻⁰¹²³⁴-⁹]))"
_HINTS = {
    "=": "Only a heading such as f(x) = may have an equals sign.",
    "\\": "Of LaTeX, only \\frac, \\sqrt, \\cdot, brackets and the names of functions are read.",
    ".": "A decimal point needs a digit beside it.",
    "_": "A subscript is a whole number after x, as in x_1.",
}


class FormulaError(ValueError):
    """A formula that cannot be read.

    Attributes
    ----------
    reason : str
        What is wrong, and what to write instead.
    text : str
        The formula.
    position : int
        The index in `text` of the character at fault.

    Examples
    --------
    >>> from optlib.formula import Formula
    >>> try:
    ...     Formula("x^2 + sqr(x)")
    ... except FormulaError as error:
    ...     print(error)
    Unknown name 'sqr'. Did you mean sqrt?
        x^2 + sqr(x)
              ^
    """

    def __init__(self, reason: str, text: str, position: int) -> None:
        super().__init__(reason, text, position)
        self.reason, self.text, self.position = reason, text, position

    def __str__(self) -> str:
        start, end = max(0, self.position - 40), self.position + 30
        shown = "".join(c if c.isprintable() else " " for c in self.text[start:end])
        before, after = "…" * (start > 0), "…" * (end < len(self.text))
        caret = " " * (len(before) + self.position - start) + "^"
        return f"{self.reason}\n    {before}{shown}{after}\n    {caret}"


class Token(NamedTuple):
    kind: str  # number, superscript, constant, variable, function, end, or the symbol itself
    text: str
    start: int
    end: int


def _plain(character: str) -> str:
    """Undo capitals and the italic letters of a PDF, one for one so that positions hold."""
    if "\U0001d400" <= character <= "\U0001d7ff":
        character = unicodedata.normalize("NFKC", character)
    return character.lower() if character.isascii() else character.translate(_LOOKALIKES)


def _canonical(name: str) -> str:
    name = name.translate(_SMALL)
    return SPELLINGS.get(name, name)


def _unknown(text: str, plain: str, position: int) -> FormulaError:
    from difflib import get_close_matches

    for word in re.finditer(f"{_LETTER}+", plain):
        if word.start() <= position < word.end():
            close = get_close_matches(word[0], sorted({*FUNCTIONS, *SPELLINGS}), 1, 0.7)
            cure = "Use x1, x2, … or x, y, z, or name the variables first: f(a, b) = …"
            cure = f"Did you mean {close[0]}?" if close else cure
            if word[0] in ("subject", "s", "st", "such"):
                cure = "Give the constraints apart from the function."
            name = text[word.start() : word.end()][:30]
            return FormulaError(f"Unknown name {name!r}. {cure}", text, word.start())
    hint = _HINTS.get(plain[position], "The operators are + - * / and ^.")
    return FormulaError(f"Unexpected {text[position]!r}. {hint}", text, position)


def _undressed(text: str) -> tuple[str | None, str]:
    """The goal that a word such as "min" sets, and the rest in plain signs, each in its place."""
    plain = re.sub(_LATEX, lambda match: " " * len(match[0]), "".join(map(_plain, text)))
    plain = re.sub(r"\\cdot|\\times", lambda match: "*".ljust(len(match[0])), plain)
    for match in re.finditer(_TIMES_TEN, plain) if not re.search(r"x_?\{?[9₉]", plain) else ():
        if not re.match(r"\s*10\s*(⁻|(\^|\*\*)\s*[({]?-)|\s+10", plain[match.end() :]):
            reason = "Is this the variable x10, or times ten? Write 2*x10^3, or 2*10^3."
            raise FormulaError(reason, text, match.end() - 1)
        plain = plain[: match.end() - 1] + "*" + plain[match.end() :]
    goal = re.match(_GOAL, plain)
    # In min (x, y) the word is the function.
    if not goal or re.match(r"\s*[(\[{](?:[^(),]|\([^()]*\))*,", plain[goal.end() :]):
        return None, plain
    return f"{goal[1]}imize", " " * goal.end() + plain[goal.end() :]


def tokenize(text: str) -> tuple[str | None, list[Token], list[Token]]:
    """Return any goal, the variables that a heading such as ``f(x, y) =`` names, and the rest."""
    if len(text) > MAX_LENGTH:
        reason = f"A formula may have {MAX_LENGTH} characters. Write a Python function instead."
        raise FormulaError(reason, text, MAX_LENGTH)
    goal, plain = _undressed(text)
    heading = re.match(_HEADING, plain)
    listed = re.compile(_NAME).finditer(plain, *heading.span(2)) if heading and heading[2] else ()
    declared = [Token("variable", _canonical(m[0]), *m.span()) for m in listed]
    variables = {*LETTERS, *LONE_VARIABLES, *(token.text for token in declared)}
    # Longest first, so that xexp(y) is x exp(y), and sinh is not sin h.
    names = sorted({*variables, *FUNCTIONS, *SPELLINGS, "pi", "e"}, key=len, reverse=True)
    stems = {name.rstrip("0123456789") for name in variables if name[-1].isdigit()}
    pattern = re.compile(
        r"(?P<space>\s+|(?:numpy|np|math)\.(?=[a-z]))"
        r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[½⅓¼¾])"
        r"|(?P<superscript>[⁻⁺]?[⁰¹²³⁴-⁹]+)"
        rf"|(?P<name>(?:{'|'.join({'x', 'log', *stems})}){_INDEX}|{'|'.join(names)})"
        r"|(?P<symbol>\*\*|[-+*/^()\[\]{}|,])"
    )
    tokens, position = [], heading.end() if heading else 0
    while position < len(text):
        if not (match := pattern.match(plain, position)):
            raise _unknown(text, plain, position)
        kind, word = str(match.lastgroup), _canonical(match[0])
        if kind == "symbol":
            kind = word = match[0].replace("**", "^")
        elif kind == "name":
            kind = "function" if word in FUNCTIONS else "variable"
            kind = "constant" if word in {"pi", "e"} - variables else kind
            if kind == "variable" and word not in variables and not re.fullmatch(r"x\d+", word):
                raise FormulaError(f"Unknown name {word[:30]!r}.", text, position)
            if heading and not heading[2] and word == _canonical(heading[1]):
                raise FormulaError(f"{word} is on both sides of the equals sign.", text, position)
        if kind != "space":
            tokens.append(Token(kind, word, *match.span()))
        position = match.end()
    return goal, declared, [*tokens, Token("end", "", len(text), len(text))]


def name_variables(text: str, declared: list[Token], tokens: list[Token]) -> list[str]:
    """List the variables in order. Those skipped count too: x1 + x3 has three."""
    used = [token for token in tokens if token.kind == "variable"]
    names = [token.text for token in declared]
    for i, token in enumerate(declared):
        if token.text in names[:i] or token.text in FUNCTIONS or i == MAX_VARIABLES:
            reason = f"Name up to {MAX_VARIABLES} variables, each once, and none as a function."
            raise FormulaError(reason, text, token.start)
    if not names and not used:
        raise FormulaError("The formula has no variable. Use x1, x2, … or x, y, z.", text, 0)
    strangers = [token for token in used if token.text not in names]
    if not strangers:
        return names
    is_vector = names == ["x"] and (strangers[0].text[0] == "x" or len(strangers) < len(used))
    if names and not is_vector:  # as it is in f(x) = x1 + x2
        reason = f"{strangers[0].text[:30]} is not among the variables before the equals sign."
        raise FormulaError(reason, text, strangers[0].start)
    numbered = [f"x{i + 1}" for i in range(MAX_VARIABLES)]
    first = used[0].text
    family = [first] if first in LONE_VARIABLES else [*LETTERS] if first in LETTERS else numbered
    for token in used:
        if token.text not in family:
            reason = f"{token.text} cannot be mixed with {first}. Use x1, x2, … or x, y, z."
            if token.text[1:] and token.text not in numbered:
                reason = f"Variables are numbered from x1 to x{MAX_VARIABLES}."
            raise FormulaError(reason, text, token.start)
    return family[: 1 + max(family.index(token.text) for token in used)]
