"""Reads a simulated sales workbook, against openpyxl. Each reader runs in a fresh process.

python benchmarks/workbook.py [--rows 200000] [--keep FILE]
"""

import argparse
import datetime as dt
import io
import multiprocessing
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl

from planning import ingest

HEADER = ["Transaction ID", "Machine Name", "Product Name", "Coil", "Qty", "Amount"]
HEADER += ["Payment Method", "Status", "Currency", "Machine Authorization Time"]


def write_sales(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Sales")
    sheet.append(HEADER)
    seconds = np.sort(random.integers(0, 365 * 86400, rows)).tolist()
    for number, (machine, coil) in enumerate(random.integers(0, (100, 40), (rows, 2)).tolist()):
        when = dt.datetime(2024, 1, 1) + dt.timedelta(seconds=seconds[number])
        sale = [10**9 + number, f"Machine {machine}", f"Snack {coil}", 110 + coil, 1, 1 + coil / 20]
        sheet.append([*sale, "Card" if number % 3 else "Cash", "Approved", "USD", when])
    book.save(path)


def read_log(data: bytes) -> int:
    return len(ingest.read_log("sales.xlsx", data, "vends", ingest.default_settings()).rows)


def read_with_openpyxl(data: bytes) -> int:
    """Its quickest way: bare values, with nothing parsed or checked."""
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
    sheet.reset_dimensions()
    return sum(1 for _ in sheet.iter_rows(min_row=2, values_only=True))


def _cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def _measure(read: Callable[[bytes], int], path: Path) -> tuple[int, float]:
    data, start = path.read_bytes(), _cpu_seconds()
    return read(data), _cpu_seconds() - start


def measured(read: Callable[[bytes], int], path: Path, rows: int) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found, seconds = pool.submit(_measure, read, path).result()
    if found != rows:
        raise SystemExit(f"{read.__name__} found {found:,} of {rows:,} rows.")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--keep", type=Path, metavar="FILE", help="where to leave the workbook")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        write_sales(path := args.keep or Path(scratch, "sales.xlsx"), args.rows)
        ours, plain = (measured(read, path, args.rows) for read in (read_log, read_with_openpyxl))
    print("| Measure | Figure | Method |\n| --- | --- | --- |")
    print(
        f"| Speed of reading a workbook, against openpyxl | {plain / ours:.1f}× "
        f"({ours:.1f} s against {plain:.1f} s) | CPU time; {args.rows:,} sales of {len(HEADER)} "
        "columns, read and checked, against openpyxl's bare values |"
    )


if __name__ == "__main__":
    main()
