"""What a reader should know before trusting the plan."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from planning.domain.notices import Notice
from planning.report.data import ReportData
from planning.report.stock import Basis
from planning.report.wording import age, counted, natural_key


class Topic(NamedTuple):
    """Notices with the same words, told once."""

    level: str
    text: str
    machines: list[str]


def all_notices(data: ReportData) -> list[Notice]:
    return list(dict.fromkeys((*data.notices, *data.solution.notices)))


def topics(notices: Sequence[Notice]) -> list[Topic]:
    """Warnings about the whole fleet, then holds, then warnings about machines, then notes."""
    machines: dict[tuple[str, str], list[str]] = defaultdict(list)
    for notice in notices:
        machines[notice.level, notice.text] += [notice.location] if notice.location else []
    found = [Topic(*key, sorted(names, key=natural_key)) for key, names in machines.items()]
    return sorted(found, key=lambda t: (t.level == "note", bool(t.machines), t.level != "hold"))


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
