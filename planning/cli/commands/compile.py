"""Compile the solvers now, so that no night has to.

Numba compiles them on first use, which takes a minute or two, and keeps the result. Run this after
installing or upgrading, and when you build an image. It plans three small samples and keeps none.
"""

import argparse

# Between them, these call every kernel. tests/docker checks that from an empty cache.
SAMPLES = (
    ["demo {work} --sample town"],
    ["solve {examples}/ankara --out {work} --effort 0.01 --jobs 1"],
    [
        "init {work} --from-vends {examples}/sales.csv --timezone UTC",
        "run {work} --date 2024-12-02 --jobs 1",
    ],
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(args: argparse.Namespace) -> int:
    import logging
    from concurrent.futures import ThreadPoolExecutor
    from functools import partial

    from planning.highs import count_cores, run_in_child

    logging.getLogger(__name__).info("Compiling the solvers, which takes a minute or two")
    with ThreadPoolExecutor(count_cores()) as threads:
        return max(threads.map(partial(run_in_child, _plan_sample), SAMPLES))


def _plan_sample(commands: list[str]) -> int:
    from importlib.resources import files
    from tempfile import TemporaryDirectory

    from planning.cli.main import main

    with TemporaryDirectory() as work:
        folders = {"work": work, "examples": files("vendplan_examples")}
        for command in commands:
            if status := main([*(word.format(**folders) for word in command.split()), "--quiet"]):
                return status
    return 0
