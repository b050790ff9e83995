"""Findings as a Markdown page with its pictures."""

import re
from pathlib import Path

import jinja2

from planning.study.experiments import Estimate, Findings
from planning.study.plots import route_map, scenario_count_plot
from planning.study.summaries import flow_summary, sales_summary

TEMPLATES = Path(__file__).with_name("templates")


def render(
    findings: Findings, template: Path = TEMPLATES / "study.md.j2", **more: object
) -> dict[str, bytes]:
    """Files by relative path, named after the template, which may import sections.md.j2."""
    name, problem = template.name.partition(".")[0], findings.problem
    flows = flow_summary(findings.operations["exact"])
    exact_runs = findings.runs[findings.runs["method"] == "exact"]
    drawn = {
        "scenarios": scenario_count_plot(exact_runs, problem.settings.currency),
        "routes": route_map(problem.network, flows),
    }
    pictures = {key: f"images/{name}-{key}.png" for key, data in drawn.items() if data}
    page = (
        _environment(template.parent)
        .get_template(template.name)
        .render(
            findings=findings,
            design=findings.design,
            currency=problem.settings.currency,
            counts=sorted(exact_runs["scenarios"].unique()),
            sales=sales_summary(findings.operations["exact"]),
            flows=flows,
            pictures=pictures,
            **more,
        )
    )
    return {f"{name}.md": page.encode()} | {
        pictures[key]: data for key, data in drawn.items() if data
    }


def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(text=_text, money=_money, interval=_interval, change=_change)
    return environment


def _text(name: str) -> str:
    """A user's name, with nothing in it that Markdown would act on."""
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", " ".join(name.split()))


def _money(amount: float, scale: float | None = None) -> str:
    """Whole amounts, unless the amount, or the one that it goes with, is small."""
    decimals = 0 if abs(amount if scale is None else scale) >= 100 else 2
    return f"{amount:z,.{decimals}f}".replace("-", "−")


def _interval(estimate: Estimate) -> str:
    return f"{_money(estimate.mean)} ± {_money(estimate.margin, estimate.mean)}"


def _change(amount: float, base: float) -> str:
    return f"{(amount - base) / abs(base):+z.1%}".replace("-", "−") if base else "n/a"
