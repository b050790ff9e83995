"""Rebuild docs/thesis.md: our figures for the Ankara network beside the thesis's."""

import argparse
import logging
import platform
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from planning.cli.flags import at_least
from planning.domain.problem import Problem
from planning.ingest import read_problem
from planning.storage import open_store
from planning.study import run_method, sample
from planning.study.experiments import Design, Findings, run_experiments, timed
from planning.study.methods import MOST_VARIABLES, most_scenarios
from planning.study.page import render
from planning.study.recourse import misfits
from planning.study.recurrent import modal_first_stage

ROOT = Path(__file__).parents[1]
THESIS_SCENARIOS = 50
GAP, TIME_LIMIT = 0.01, 7200


def race(problem: Problem, design: Design) -> list[dict[str, object]]:
    """`literal` and `exact` on the same 10 scenarios, and `exact` on 100."""
    rows = []
    for method, count in (("literal", 10), ("exact", 10), ("exact", 100)):
        instance = sample(problem, count, design.seed)
        result, seconds = timed(partial(run_method, method, instance, design.budget()))
        rows.append({"method": method, "scenarios": count, "result": result, "seconds": seconds})
    return rows


def on_mean_demand(problem: Problem, design: Design) -> dict[str, float]:
    certain = sample(replace(problem, demand=problem.demand.assign(sd=0.0)), 1, design.seed)
    return {
        method: run_method(method, certain, replace(design, gap=0).budget()).profit
        for method in ("literal", "exact", "greedy")
    }


def count_misfits(findings: Findings) -> int:
    """The first run's scenarios that cannot follow the most recurrent plan before its repair."""
    design = findings.design
    instance = sample(findings.problem, design.scenarios, design.seed)
    modal = modal_first_stage(instance, findings.operations["wait-and-see"])
    return len({s for group in instance.groups() for s in misfits(group, modal, design.budget())})


def processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--repeats",
        type=at_least(2),
        default=5,
        help="samples per experiment, about 35 CPU seconds each (default: 5; the thesis has 10)",
    )
    parser.add_argument("--out", default=ROOT / "docs", help="where the page goes (default: docs)")
    args = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")

    problem = read_problem(open_store(ROOT / "examples" / "ankara"))
    design = Design(THESIS_SCENARIOS, args.repeats, seed=0, gap=GAP, time_limit=TIME_LIMIT)
    findings = run_experiments(problem, design)
    files = render(
        findings,
        Path(__file__).with_name("thesis.md.j2"),
        certain=on_mean_demand(problem, design),
        misfits=count_misfits(findings),
        race=race(problem, design),
        limits={m: (most, most_scenarios(m, problem)) for m, most in MOST_VARIABLES.items()},
        hardware=f"one core of {processor()}, HiGHS {version('highspy')}",
    )
    out = open_store(args.out)
    for path, data in files.items():
        out.write(path, data)
    print(f"Wrote {out.url('thesis.md')}")


if __name__ == "__main__":
    main()
