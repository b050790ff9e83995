"""Build a program one array at a time. With a hundred scenarios, Pyomo would take the most time."""

from collections.abc import Iterable

import numpy as np
import numpy.typing as npt
from scipy import sparse

from planning.highs import Program

Columns = npt.NDArray[np.intp]
Term = tuple[npt.ArrayLike, Columns]  # coefficients and their variables, broadcast together


class Matrix:
    """A maximisation over variables that are never negative."""

    def __init__(self) -> None:
        self._width = self._height = 0
        self._columns: list[npt.NDArray[np.float64]] = []  # gain, upper bound, integrality
        self._bounds: list[npt.NDArray[np.float64]] = []  # of the rows
        self._entries: list[npt.NDArray[np.float64]] = []  # coefficient, row, column
        self._fixed: list[tuple[Columns, float]] = []

    def variables(
        self,
        count: int,
        gain: npt.ArrayLike = 0,
        upper: npt.ArrayLike = np.inf,
        integer: npt.ArrayLike = False,
    ) -> Columns:
        self._columns.append(_stacked(count, gain, upper, integer))
        self._width += count
        return np.arange(self._width - count, self._width)

    def rows(
        self, terms: Iterable[Term], lower: npt.ArrayLike = -np.inf, upper: npt.ArrayLike = np.inf
    ) -> None:
        """lower ≤ Σ terms ≤ upper, once for each variable of the longest term."""
        terms = list(terms)
        count = max((len(columns) for _, columns in terms), default=0)
        rows = np.arange(self._height, self._height + count)
        self._entries += [_stacked(count, factor, rows, columns) for factor, columns in terms]
        self._bounds.append(_stacked(count, lower, upper))
        self._height += count

    def fix(self, columns: Columns, value: float) -> None:
        self._fixed.append((columns, value))

    def program(self, *, relaxed: bool = False) -> Program:
        gain, upper, integer = np.hstack([np.zeros((3, 0)), *self._columns])
        lower = np.zeros(self._width)
        for columns, value in self._fixed:
            lower[columns] = upper[columns] = value
        row_lower, row_upper = np.hstack([np.zeros((2, 0)), *self._bounds])
        entries = np.hstack([np.zeros((3, 0)), *self._entries])
        matrix = sparse.csc_array(
            (entries[0], entries[1:].astype(np.int32)), shape=(self._height, self._width)
        )
        matrix.eliminate_zeros()
        return Program(
            maximize=True,
            cost=gain,
            offset=0.0,
            lower=lower,
            upper=upper,
            integer=integer.astype(bool) & (not relaxed),
            row_lower=row_lower,
            row_upper=row_upper,
            column_starts=matrix.indptr,
            rows=matrix.indices,
            coefficients=matrix.data,
        )


def plus(variables: Iterable[Columns]) -> list[Term]:
    return [(1, columns) for columns in variables]


def minus(variables: Iterable[Columns]) -> list[Term]:
    return [(-1, columns) for columns in variables]


def _stacked(count: int, *fields: npt.ArrayLike) -> npt.NDArray[np.float64]:
    block = np.empty((len(fields), count))
    for row, field in enumerate(fields):
        block[row] = field
    return block
