"""The one table reader: CSV-like text, workbooks, GIS layers and frames, as people save them.

    table = read_table(path, notes, expect=("link_id", "lanes"))
    ids = table.ids(("link_id", "id"), required=True, unique=True)
    lanes = table.numbers("lanes", minimum=0)
    table.raise_if_any()

A column is asked for by a name or by a tuple of names in order of preference. One that is absent
reads as missing in every row. Faults gather in `table.problems`, so that all show at once.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netres.base.errors import Problem, Problems, closest
from netres.base.notes import Notes, counted, listed
from netres.readers.table import numbers as numerals
from netres.readers.table.cells import clean
from netres.readers.table.formats import read_grid
from netres.readers.table.layout import Grid, choice_key, key

if TYPE_CHECKING:
    from geopandas import GeoSeries

Names = str | Sequence[str] | None

FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True)
FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0"), False)
FLAGS |= dict.fromkeys(("sí", "si", "sì", "sim", "oui", "ja", "da", "evet", "ναι", "да"), True)
FLAGS |= dict.fromkeys(("não", "nao", "non", "nein", "nu", "hayır", "όχι", "нет"), False)
FLAGS |= dict.fromkeys(("ya", "ada", "var", "بله", "有", "あり", "是"), True)
FLAGS |= dict.fromkeys(("tidak", "yok", "خیر", "無", "なし", "否", "无"), False)
FLAGS = {choice_key(word): value for word, value in FLAGS.items()}
_EVIDENCE_CELLS = 20_000


def read_table(
    path: Path,
    notes: Notes,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    section: str | None = None,
) -> Table:
    """Read a table and note its checksum.

    `expect` lists known column names, which find the header under title rows and the right
    sheet or layer. `decimal` is "." or ",", and is otherwise inferred. `section` names the part
    of the study that has a `decimal` setting for this file, for the remedy of an ambiguity.
    """
    grid = read_grid(Path(path), notes, expect=expect, sheet=sheet, encoding=encoding)
    return Table(grid, Path(path), notes, decimal=decimal, section=section)


def frame_table(frame: pd.DataFrame, notes: Notes, *, name: str) -> Table:
    """A user's DataFrame or GeoDataFrame, called `name` in messages. Rows count from 1."""
    from netres.readers.table.layers import frame_grid

    return Table(frame_grid(frame), name, notes)


@dataclass(eq=False)
class Table:
    """Cells as text, with typed access that says where a fault is."""

    grid: Grid
    file: Path | str
    notes: Notes
    decimal: str | None = None
    section: str | None = None
    problems: Problems = field(default_factory=Problems)
    used: set[str] = field(default_factory=set)
    whole: Table | None = None  # the table that this one was cut from

    def __len__(self) -> int:
        return len(self.grid.rows)

    @cached_property
    def columns(self) -> list[str]:
        """The names as the file spells them. A column without one is "column 3"."""
        names = clean(pa.array(self.grid.names, pa.large_string()), guarded=True).to_pylist()
        return [name or f"column {position + 1}" for position, name in enumerate(names)]

    @property
    def rows(self) -> np.ndarray:
        """Each row's number in the file, as a spreadsheet shows it."""
        return self.grid.rows

    @property
    def geometry(self) -> GeoSeries | None:
        """A GIS layer's shapes, in its own CRS."""
        return self.grid.geometry

    @property
    def label(self) -> str:
        """The file's short name, for notes."""
        return self.file.name if isinstance(self.file, Path) else self.file

    @property
    def uncut(self) -> Table:
        """The table with all the rows of its file."""
        return self if self.whole is None else self.whole

    def take(self, keep: np.ndarray) -> Table:
        """The rows where `keep` is true. Their faults go to the same `problems`."""
        if keep.all():
            return self
        return replace(self, grid=self.grid.take(np.flatnonzero(keep)), whole=self.uncut)

    def unread(self) -> Table:
        """The table to look at, with no column counted as used for that."""
        return replace(self, used=set())

    def lenient(self) -> Table:
        """The table in which a faulty cell is only missing."""
        return replace(self, problems=Problems())

    def find(self, names: Names, *, required: bool = False) -> str | None:
        """The file's spelling of the first of `names` that it has."""
        position = self._position(names, required)
        return None if position is None else self.columns[position]

    def complain(self, where: Any, names: Names, message: str, remedy: str | None = None) -> None:
        """Add a problem for each row `where` a mask is true, with its cell in that column."""
        index = np.flatnonzero(np.asarray(where, dtype=bool))
        if not len(index):
            return
        position = self._position(names)
        column = None if position is None else self.columns[position]

        def problem(at: int) -> Problem:
            value = None if position is None else self.grid.columns[position][at].as_py().strip()
            return Problem(message, self.file, int(self.rows[at]), column, value or None, remedy)

        self.problems.add_many(map(problem, map(int, index)), count=len(index))

    def raise_if_any(self) -> None:
        self.problems.raise_if_any()

    def text(self, names: Names, *, required: bool = False) -> pd.Series:
        """Trimmed text, "" where empty."""
        position = self._position(names, required)
        if position is None:
            return pd.Series([""] * len(self), dtype="string[pyarrow]")
        cells = clean(self.grid.columns[position], guarded=self.grid.separator is not None)
        text = pd.Series(pd.arrays.ArrowStringArray(cells))
        if required:
            self.complain(text == "", names, "the cell is empty", "Fill it in, or delete the row")
        return text

    def labels(self, names: Names) -> pd.Series:
        """Optional text, in which "n/a", "unknown" and the like are empty too."""
        text = self.text(names)
        return text.mask(text.str.lower().isin(numerals.MISSING_WORDS), "")

    def ids(self, names: Names, *, required: bool = False, unique: bool = False) -> pd.Series:
        """Text that keeps its leading zeros, but loses the ".0" that a program gave to "12"."""
        text = self.text(names, required=required)
        is_dotted = text.str.contains(r"\.0|,0$").any()
        if is_dotted and not text.str.fullmatch(r"-?\d+[.,]\d*[1-9]\d*").any():
            text = text.str.replace(r"^(-?\d+)[.,]0{1,2}$", r"\1", regex=True)
        if unique and not text.is_unique:
            again = (text.duplicated() & (text != "")).to_numpy(dtype=bool)
            remedy = "Give each row its own id, or delete the repeat"
            self.complain(again, names, "an earlier row has the same id", remedy)
        return text

    def numbers(
        self,
        names: Names,
        *,
        required: bool = False,
        minimum: float = -math.inf,
        maximum: float = math.inf,
        positive: bool = False,
        whole: bool = False,
        share: bool = False,
        scale: numerals.Scale | None = None,
    ) -> np.ndarray:
        """Finite floats, NaN where missing or faulty. A `share` is 0 to 1, or "75%".

        Codes such as -999 count as missing where they lie below the `minimum`. The limits hold
        for the values as `scale` converts them.
        """
        position = self._position(names, required)
        if position is None:
            return np.full(len(self), np.nan)
        column = self.columns[position]
        minimum = max(minimum, 0) if positive or share else minimum
        maximum = min(maximum, 1) if share else maximum
        parse = numerals.parse_share if share else numerals.parse
        scale = scale or numerals.Scale()
        largest = max(-minimum, maximum) / scale.bare
        values, faulty, factors = self._parse(position, largest, parse, whole=whole, scale=scale)
        coded = (values < minimum) & np.isin(values, numerals.SENTINELS)
        if coded.any():
            self.notes.assume(
                f"{self.label}: {listed(f'{code:.10g}' for code in np.unique(values[coded]))} in "
                f"{column!r} counts as missing ({counted(int(coded.sum()), 'row')})."
            )
            values[coded] = np.nan
        if (converted := factors != 1).any():  # 1.1 thousand is a whole number
            values[converted] = np.round(values[converted] * factors[converted], 10)
        if required:
            remedy = "Fill it in, or delete the row"
            self.complain(np.isnan(values) & ~faulty, column, "the number is missing", remedy)
        as_share = "Write a share from 0 to 1, or a percentage with its % sign"
        for wrong, message, remedy in (
            (np.isinf(values), "the number is not finite", "Correct it"),
            (values < minimum, "this cannot be negative" if minimum == 0 else
             f"this cannot be below {minimum:g}", "Correct it"),
            (positive & (values == 0), "this must be above 0", "Correct it, or leave it empty"),
            (values > maximum, f"this cannot be above {maximum:g}", as_share if share else
             "Correct it"),
            (whole & (np.floor(values) < values), "this must be a whole number",
             f"If its mark separates thousands, {self._decimal_remedy()}"),
        ):  # fmt: skip
            wrong = wrong & ~np.isnan(values)
            self.complain(wrong, column, message, remedy)
            values[wrong] = np.nan
        return values

    def coordinates(self, names: Names, *, degrees: bool) -> np.ndarray:
        """Numbers, or angles such as 35°08'42"N and 90.05 W. NaN where missing or faulty."""
        position = self._position(names)
        if position is None:
            return np.full(len(self), np.nan)
        values = self._parse(position, 360 if degrees else math.inf, numerals.parse_angle)[0]
        self.complain(np.isinf(values), names, "the number is not finite", "Correct it")
        return np.where(np.isinf(values) | np.isin(values, (-999, -9999, -99999)), np.nan, values)

    def choices(
        self, names: Names, options: Mapping[str, Any] | Iterable[str], *, required: bool = False
    ) -> np.ndarray:
        """One of `options`, or what a mapping gives for it, in any case. None where missing."""
        meaning = dict(options) if isinstance(options, Mapping) else {o: o for o in options}
        known = {choice_key(word): value for word, value in meaning.items()}
        codes, words = pd.factorize(self.ids(names, required=required))
        values = np.array([known.get(choice_key(word)) for word in words], dtype=object)
        gaps = {""} if required else numerals.MISSING_WORDS
        wrong = [choice_key(word) not in known and word.casefold() not in gaps for word in words]
        remedy = f"Use one of {listed(meaning, 12).replace(' and ', ' or ')}"
        self.complain(np.array(wrong, dtype=bool)[codes], names, "this is not known here", remedy)
        return values[codes]

    def flags(self, names: Names, *, required: bool = False) -> pd.Series:
        """True or false (yes/no, y/n, 1/0) as nullable booleans."""
        return pd.Series(self.choices(names, FLAGS, required=required), dtype="boolean")

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for position, name in enumerate(self.columns):
            found.setdefault(key(name) or name, []).append(position)
        return found

    def _position(self, names: Names, required: bool = False) -> int | None:
        wanted = [names] if isinstance(names, str) else list(names or ())
        for name in wanted:
            if found := self._positions.get(key(name) or name):
                exact = [position for position in found if self.columns[position] == name]
                first = (exact or found)[0]
                spelling = self.columns[first].casefold()
                twins = [p for p in found if not exact or self.columns[p].casefold() == spelling]
                twins.remove(first)
                self.used.update(self.columns[position] for position in found)
                if any(self.grid.columns[twin] != self.grid.columns[first] for twin in twins):
                    self._header_problem(name, "two columns have this name", "Rename one of them")
                return first
        if required and wanted:
            close = closest(key(wanted[0]), self._positions, cutoff=0.75)
            hint = f"Is it {self.columns[self._positions[close][0]]!r}? " if close else ""
            remedy = f"{hint}Add or rename it; the columns are {listed(self.columns, 20)}"
            self._header_problem(wanted[0], "the table has no such column", remedy)
        return None

    def _header_problem(self, column: str, message: str, remedy: str) -> None:
        self.problems.add(Problem(message, self.file, self.grid.header_row, column, None, remedy))

    def _parse(
        self,
        position: int,
        largest: float,
        parse: numerals.Parser,
        *,
        whole: bool = False,
        scale: numerals.Scale = numerals.Scale(),  # noqa: B008
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A column's values, where it holds neither a number nor a gap, and each one's factor."""
        cells = self.grid.columns[position]
        values = self.grid.numbers.get(position, np.full(len(self), np.nan)).copy()
        faulty, factors = np.zeros(len(self), dtype=bool), np.broadcast_to(scale.bare, len(self))
        todo = np.isnan(values) & pc.not_equal(cells, "").to_numpy(zero_copy_only=False)
        cells = cells if todo.all() else cells.filter(todo)
        if not len(cells):
            return values, faulty, factors
        if (plain := self._plain_numbers(cells)) is not None:
            values[todo] = plain
            return values, faulty, factors
        encoded = cells.dictionary_encode()
        texts = clean(encoded.dictionary, guarded=True).to_pylist()
        words, sizes = zip(*(scale.split(numerals.tidy(text)) for text in texts), strict=True)
        mark = self._mark(words, self.columns[position], largest, whole)
        parsed = [parse(word, mark) for word in words]
        codes = encoded.indices.to_numpy()
        values[todo] = np.array([v if isinstance(v, float) else np.nan for v in parsed])[codes]
        factors = factors.copy()
        factors[todo] = np.array(sizes)[codes]
        for fault in numerals.Fault:
            wrong = np.zeros(len(self), dtype=bool)
            wrong[todo] = np.array([value is fault for value in parsed])[codes]
            self.complain(wrong, self.columns[position], fault.value, self._remedy(fault, wrong))
            faulty |= wrong
        return values, faulty, factors

    def _plain_numbers(self, cells: pa.Array) -> np.ndarray | None:
        """The quick way, for a column in which no point could separate thousands."""
        try:
            values = pc.utf8_trim_whitespace(cells).cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None
        if not pc.any(pc.match_substring(cells, ".")).as_py():
            return values
        sample = cells[:_EVIDENCE_CELLS:20].to_pylist() + cells[:20].to_pylist()
        mark = self.decimal or numerals.decimal_mark(map(str.lower, sample))  # as in 5.9E-02
        return values if mark == "." else None

    def _mark(self, words: Sequence[str], column: str, largest: float, whole: bool) -> str | None:
        """A column's decimal mark: as set, as it or its file shows, or as only one can be."""
        unclear = {word[-4] for word in words if numerals.is_ambiguous(word)}
        own = numerals.decimal_mark(words)
        if self.decimal or not unclear:
            return self.decimal or own
        if len(unclear) == 1 and largest < 1000:
            return unclear.pop()
        shown = self.uncut._marks_shown | {own} - {None}
        if len(shown) == 1:
            return next(iter(shown))
        if own is not None:  # one mistyped "12,34" must not turn every "1,234" into a fraction
            sure = sum(own in word and not numerals.is_ambiguous(word) for word in words) > 2
            return own if sure or (own == "." and self.grid.separator != ";") else None
        if unclear == {"."} and self.grid.separator != ";":
            return "."
        if unclear == {","} and (whole or self.grid.separator == ","):
            self.notes.assume(f"{self.label}: the commas in {column!r} separate thousands.")
            return "."
        return None

    @cached_property
    def _marks_shown(self) -> set[str | None]:
        """The decimal marks of the columns that show one."""
        count = max(_EVIDENCE_CELLS // len(self.columns), 2)
        return {
            numerals.decimal_mark(map(numerals.tidy, column[:count].to_pylist()))
            for position, column in enumerate(self.grid.columns)
            if np.isnan(self.grid.numbers.get(position, np.nan)).all()
        } - {None}

    def _remedy(self, fault: numerals.Fault, wrong: np.ndarray) -> str:
        if fault is numerals.Fault.AMBIGUOUS:
            return f"To say which, {self._decimal_remedy()}"
        if fault is numerals.Fault.SPREADSHEET_ERROR:
            return "Mend the formula, or empty the cell"
        if fault is numerals.Fault.OTHER_MARK:
            return "Use one decimal mark throughout the file"
        if wrong[0] and wrong.sum() == 1 and len(self) > 1 and self.whole is None:
            return "Write digits only; if this row holds units, delete it"
        return "Write digits only, or leave the cell empty"

    def _decimal_remedy(self) -> str:
        if self.section is None:
            return "save the file with commas between cells and no thousands separators"
        return f'set decimal = "," or decimal = "." under [{self.section}]'
