"""What a reader should know before trusting the plan."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from planning.domain.notices import Cause, Notice, counted
from planning.report.data import ReportData
from planning.report.stock import Basis
from planning.report.wording import age, natural_key

HEADLINES = {
    Cause.FALLBACK: "Planning did not finish",
    Cause.BREAKDOWN: "Machines or coils have stopped selling",
    Cause.MISSING_DATA: "Data is missing",
    Cause.DOUBTFUL_DATA: "Data looks wrong",
    Cause.RULES: "Rules could not all be met",
    Cause.DAMAGED_PLAN: "Earlier plans are damaged",
    Cause.VISITS: "Visits did not go as planned",
    Cause.STOCK: "Stock figures are in doubt",
    Cause.ROWS_SET_ASIDE: "Some files or rows could not be used",
    Cause.UNKNOWN_NAMES: "Some machines or items are not in your lists",
    Cause.PRICES: "Prices need a look",
    Cause.CALENDAR: "The calendar changes the forecast",
    Cause.FORECAST: "Forecasts have little to go on",
    Cause.OTHER: "",
}
# Why a night failed is never folded away, and notices without a cause have nothing in common.
TOLD_APART = (Cause.FALLBACK, Cause.OTHER)
MOST_TOLD_APART = 2  # of any other cause


class Topic(NamedTuple):
    """Notices with the same words, told once; or a headline over the `parts` with one cause."""

    level: str
    text: str
    machines: list[str]
    parts: Sequence["Topic"] = ()


def all_notices(data: ReportData) -> list[Notice]:
    """The worst first."""
    return sorted(dict.fromkeys((*data.notices, *data.solution.notices)), key=lambda n: n.rank)


def topics(notices: Sequence[Notice]) -> list[Topic]:
    """The worst first, with many of one cause and level under a headline."""
    grouped: dict[tuple[str, Cause], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for notice in sorted(notices, key=lambda notice: notice.rank):
        machines = grouped[notice.level, notice.cause][notice.text]
        machines += [notice.location] if notice.location else []
    found = []
    for (level, cause), by_text in grouped.items():
        parts = [Topic(level, text, sorted(at, key=natural_key)) for text, at in by_text.items()]
        if cause in TOLD_APART or len(parts) <= MOST_TOLD_APART:
            found += parts
        else:
            names = sorted({name for part in parts for name in part.machines}, key=natural_key)
            found.append(Topic(level, HEADLINES[cause], names, parts))
    return found


def for_driver(notices: Sequence[Notice]) -> list[str]:
    """Of a machine's notices, what belongs on its pick sheet."""
    texts = [notice.text for notice in notices if notice.for_driver]
    if any(notice.level == "hold" for notice in notices):
        texts.insert(0, "Its stock figures are in doubt. Write down what you put in.")
    return texts


def verdict(data: ReportData, held_back: int) -> str:
    """What the plan's status means for the people who carry it out."""
    if data.status == "fallback":
        sentences = ["Planning did not finish. This is a stand-in plan that can be carried out."]
    elif data.status == "partial" and held_back:
        have = "has" if held_back == 1 else "have"
        sentences = [f"{counted(held_back, 'machine')} {have} doubtful data and a cautious plan."]
    elif data.status == "partial":
        sentences = ["The plan can be carried out, but not everything was planned as usual."]
    else:
        sentences = ["The plan is ready to carry out."]
    if data.solution.cut_short:
        sentences.append("The search was cut short, so a better plan may exist.")
    if data.backfill:
        sentences = ["A backfill: made after the fact, and never issued.", *sentences[1:]]
    return " ".join(sentences)


def freshness(bases: Sequence[Basis]) -> str:
    """How the fleet's stock is known, from each machine's weakest figure."""
    parts = []
    for source in ("read", "estimated", None):
        hours = [basis.hours for basis in bases if basis.source == source]
        if hours:
            oldest = max((h for h in hours if h is not None), default=None)
            old = "" if oldest is None else f" (oldest {age(oldest)})"
            parts.append(f"{source or 'unconfirmed'} at {counted(len(hours), 'machine')}{old}")
    return ", ".join(parts)
