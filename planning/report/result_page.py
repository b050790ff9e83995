"""A page for a result that is not a plan: a verdict, totals, bar charts and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from planning.report.templating import as_file, asset, environment
from planning.report.wording import amount

UNKNOWN = "–"
MOST_LABELS = 7  # under a chart


class Total(NamedTuple):
    name: str
    figure: str
    remark: str = ""


class Finding(NamedTuple):
    topic: str
    text: str


class ResultTable(NamedTuple):
    """The first column names the row. The others hold figures."""

    title: str
    header: Sequence[str]
    body: Sequence[Sequence[str]]


@dataclass(frozen=True, eq=False)
class BarChart:
    """A bar for each row, with the columns of `bars` stacked. A blank first column is unknown."""

    title: str
    bars: pd.DataFrame  # indexed by label
    marks: pd.Series | None = None  # drawn as a line across each bar, and named in the legend
    colours: Sequence[int] = (1, 2, 3)  # of the columns: green, orange and blue

    @property
    def top(self) -> float:
        """A round figure that no bar or mark passes."""
        most = np.nanmax([1, *self.bars.sum(axis=1), *(() if self.marks is None else self.marks)])
        step = 2 * 10 ** max(0, np.floor(np.log10(most / 2)))
        return float(np.ceil(most / step) * step)

    def columns(self) -> list[tuple[str, str, list[float] | None, float | None]]:
        """Each bar's label if there is room, its figures in words, and heights in per cent."""
        every, scale, drawn = -(-len(self.bars) // MOST_LABELS), 100 / self.top, []
        table = pd.concat([self.bars, self.marks], axis=1)
        for n, (label, row) in enumerate(table.iterrows()):
            told = ", ".join(f"{name} {figure(value)}" for name, value in row.items())
            stack, mark = row[self.bars.columns], row.iloc[-1]
            drawn.append(
                (
                    "" if n % every else str(label),
                    f"{label}: {told}",
                    None if pd.isna(stack.iloc[0]) else list(stack.fillna(0).clip(0) * scale),
                    None if self.marks is None or pd.isna(mark) else mark * scale,
                )
            )
        return drawn


@dataclass(frozen=True, eq=False)
class ResultPage:
    kind: str
    title: str
    tone: Literal["good", "warning", "alarm"]
    verdict: str
    totals: Sequence[Total] = ()
    findings: Sequence[Finding] = ()
    charts: Sequence[BarChart] = ()
    tables: Sequence[ResultTable] = ()
    notes: Sequence[str] = field(default=(), kw_only=True)

    def to_html(self) -> bytes:
        style = asset("screen.css") + asset("result.css")
        html = environment().get_template("result.html").render(vars(self), style=style)
        return as_file(html)


def figure(value: float | None) -> str:
    """A count or an estimate, or a dash where it is not known."""
    if value is None or pd.isna(value):
        return UNKNOWN
    return f"{value:z,.1f}".removesuffix(".0") if 0 <= value < 10 else amount(value)
