"""An iteration table: flat and unrounded for computing, grouped and rounded for reading."""

from __future__ import annotations

import copy
import csv
import io
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, overload

from optlib.tables import render
from optlib.tables.cells import Digits, Mark, Written, check_digits, entries, plain, shape_of
from optlib.tables.markup import Lines, for_spreadsheet, spreadsheet_text

__all__ = ["Mark", "Table", "Written"]

File = str | os.PathLike[str]


class Table:
    """A table laid out as a textbook would print it.

    Parameters
    ----------
    records : iterable of dict
        One per row, from key to a number, text, None, vector or matrix. Columns come in the
        order in which their keys first appear. Rows with the same ``k`` form one iteration.
    title : str
        Shown above the table.
    labels : dict, optional
        Headings by key. One between dollar signs is set as mathematics: ``"$‖x_k − x^*‖$"``.
    decimals : int, str or dict, optional
        Decimals to display (4 if not given), or a format such as ``".1e"``, or either by key.
    notes : iterable of str
        Shown below the table.

    Examples
    --------
    >>> table = Table([{"k": 1, "x": [0, 3], "f": 52}, {"k": 2, "x": [3.128, 1.564], "f": 1.62}])
    >>> table.columns
    ['k', 'x1', 'x2', 'f']
    >>> table.column("x1")
    [0, 3.128]
    >>> table.round(2)
    k            xₖ  f(xₖ)
    ──────────────────────
    1  (0.00, 3.00)  52.00
    2  (3.13, 1.56)   1.62
    """

    def __init__(
        self,
        records: Iterable[Mapping[str, Any]],
        *,
        title: str = "",
        labels: Mapping[str, str] | None = None,
        decimals: Digits | Mapping[str, Digits] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.records: list[dict[str, Any]] = []
        for record in records:
            if not isinstance(record, Mapping):
                raise TypeError(f"Each row must be a dict such as {{'k': 1}}, not {record!r}.")
            self.records.append({str(key): plain(value) for key, value in record.items()})
        self.title = title
        self.labels = dict(labels or {})
        self.notes = [notes] if isinstance(notes, str) else list(notes)
        self.decimals = check_digits(decimals)
        self.marks: dict[tuple[int, str], Mark] = {}
        self.other = "other"

        keys = dict.fromkeys(key for record in self.records for key in record)
        self.shapes = {key: shape_of(key, self.records) for key in keys}
        #: Each key of the records, with the flat columns that it fills.
        self.groups = {key: _flat_keys(key, shape) for key, shape in self.shapes.items()}
        for key, count in Counter(self.columns).items():
            if count > 1:
                raise ValueError(f"Two columns would both be called {key!r}; rename one.")

    @property
    def columns(self) -> list[str]:
        """The flat keys. A vector ``x`` gives ``x1, x2``, and a matrix ``h`` gives ``h11, ...``."""
        return [flat for group in self.groups.values() for flat in group]

    @property
    def rows(self) -> list[list[Any]]:
        """The unrounded values, in the order of `columns`; None for an empty cell."""
        return [
            [v for key, shape in self.shapes.items() for v in entries(record.get(key), shape)]
            for record in self.records
        ]

    def column(self, key: str) -> list[Any]:
        """The values in one column, which may be flat (``"x1"``) or whole (``"x"``)."""
        if key in self.groups:
            return [copy.deepcopy(record.get(key)) for record in self.records]
        for whole, group in self.groups.items():
            if key in group:
                index, shape = group.index(key), self.shapes[whole]
                return [entries(record.get(whole), shape)[index] for record in self.records]
        raise ValueError(f"No column {key!r}. The columns are {', '.join(self.groups)}.")

    def select(self, *keys: str) -> Table:
        """The same table with only these columns, in this order."""
        cells = zip(*(self.column(key) for key in keys), strict=True)
        chosen = Table(dict(zip(keys, row, strict=True)) for row in cells)
        table = self._with(records=chosen.records, shapes=chosen.shapes, groups=chosen.groups)
        kept = {*keys, *table.columns}
        table.marks = {cell: mark for cell, mark in self.marks.items() if cell[1] in kept}
        return table

    def head(self, count: int = 5) -> Table:
        """The first rows. Slices work too: ``table[-3:]``."""
        return self[:count]

    def round(self, decimals: Digits | None = None, **by_key: Digits) -> Table:
        """The same values displayed with other digits: ``table.round(2, f=".1e")``."""
        for key in by_key:
            self.column(key)
        kept = self.decimals if decimals is None else check_digits(decimals)
        return self._with(decimals=kept | check_digits(by_key))

    def marked(self, marks: Mapping[tuple[int, str], Mark], *, other: str = "other") -> Table:
        """The same table with a `Mark` on some cells, and a legend.

        A cell is ``(row, key)``, where ``row`` indexes `rows` from 0. ``other`` says what the
        marks' other values are, such as "printed" or "expected".
        """
        keys = {*self.groups, *self.columns}
        for row, key in marks:
            if key not in keys or not 0 <= row < len(self):
                raise ValueError(f"Cannot mark row {row}, column {key!r}: there is no such cell.")
        return self._with(marks=self.marks | dict(marks), other=other)

    def display(self) -> tuple[list[str], list[list[str]]]:
        """The headings and every row as displayed: grouped, rounded, in plain text."""
        grid = render.Grid(self, Lines(), brief=True, every_row=True)
        return grid.headings, [cells for _, _, cells in grid.rows]

    def _with(self, **changes: Any) -> Table:
        table = copy.copy(self)
        vars(table).update(labels=dict(self.labels), notes=list(self.notes), **changes)
        return table

    def __len__(self) -> int:
        return len(self.records)

    @overload
    def __getitem__(self, rows: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, rows: slice) -> Table: ...
    def __getitem__(self, rows: int | slice) -> dict[str, Any] | Table:
        if isinstance(rows, str):
            raise TypeError(f"Brackets choose rows. For a column, use table.column({rows!r}).")
        if not isinstance(rows, slice):
            return dict(self.records[rows])
        kept = range(len(self))[rows]
        marks = {(kept.index(i), key): mark for (i, key), mark in self.marks.items() if i in kept}
        return self._with(records=self.records[rows], marks=marks)

    def __repr__(self) -> str:
        return render.text(self)

    def _repr_html_(self) -> str:
        return render.html(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        bundle = {"text/plain": render.text(self, brief=True), "text/html": render.html(self)}
        if os.environ.get("OPTLIB_BUILD"):
            bundle["text/latex"] = render.latex(self, brief=True)
        return bundle

    @overload
    def to_csv(self, path: None = None) -> str: ...
    @overload
    def to_csv(self, path: File, *, overwrite: bool = False) -> None: ...
    def to_csv(self, path: File | None = None, *, overwrite: bool = False) -> str | None:
        """The flat, unrounded values under their keys: as text, or written to ``path``."""
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            [
                spreadsheet_text(cell) if isinstance(cell, str) else cell or unsigned(cell)
                for cell in row
            ]
            for row in [self.columns, *self.rows]
        )
        text = out.getvalue()
        return deliver(text if path is None else for_spreadsheet(text), path, overwrite)

    @overload
    def to_latex(self, path: None = None) -> str: ...
    @overload
    def to_latex(self, path: File, *, overwrite: bool = False) -> None: ...
    def to_latex(self, path: File | None = None, *, overwrite: bool = False) -> str | None:
        """LaTeX for a document that loads amsmath, booktabs and graphicx."""
        return deliver(render.latex(self), path, overwrite)

    @overload
    def to_markdown(self, path: None = None) -> str: ...
    @overload
    def to_markdown(self, path: File, *, overwrite: bool = False) -> None: ...
    def to_markdown(self, path: File | None = None, *, overwrite: bool = False) -> str | None:
        """A Markdown table: as text, or written to ``path``."""
        return deliver(render.markdown(self), path, overwrite)


def unsigned(zero: Any) -> Any:
    return 0.0 if isinstance(zero, float) else zero


def _flat_keys(key: str, shape: tuple[int, ...]) -> list[str]:
    if not shape:
        return [key]
    stem = key + "_" if key[-1:].isdigit() else key
    if len(shape) == 1:
        return [f"{stem}{i + 1}" for i in range(shape[0])]
    gap = "_" if max(shape) > 9 else ""  # h111 could be row 1 or row 11
    return [f"{stem}{i + 1}{gap}{j + 1}" for i in range(shape[0]) for j in range(shape[1])]


def deliver(text: str, path: File | None, overwrite: bool) -> str | None:
    if path is None:
        return text
    file, data = Path(path), text.encode()
    if not overwrite and file.is_file() and file.read_bytes() not in (b"", data):
        raise FileExistsError(f"{file} exists. Pass overwrite=True to replace it.")
    file.write_bytes(data)
    return None
