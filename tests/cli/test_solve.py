import time

import pandas as pd

from planning import ingest, pipeline
from planning.cli.main import main
from tests.builders import make_problem


def solve(folder, problem, *flags):
    for name, data in ingest.problem_files(problem).items():
        (folder / name).write_bytes(data)
    return main(["solve", str(folder), "--out", str(folder / "plan"), "--jobs", "1", *flags])


def test_a_price_on_show_that_is_not_allowed_is_named_and_replaced(tmp_path, capsys):
    problem = make_problem([("Lobby", "Cola", 4, 1, 2.75)], price_changes="never")
    assert solve(tmp_path, problem) == 0
    assert "stock.csv row 2: prices.csv does not allow the price" in capsys.readouterr().err
    assert pd.read_parquet(tmp_path / "plan/prices.parquet")["price"].tolist() == [2.5]


def test_the_time_limit_keeps_time_back_for_checking_and_writing(tmp_path, monkeypatch):
    read, solve_problem, limits = ingest.read_problem, pipeline.solve_problem, []

    def read_slowly(folder):
        time.sleep(0.5)
        return read(folder)

    def note_limit(problem, seed, options):
        limits.append(options.time_limit)
        return solve_problem(problem, seed, options)

    monkeypatch.setattr(ingest, "read_problem", read_slowly)
    monkeypatch.setattr(pipeline, "solve_problem", note_limit)
    assert solve(tmp_path, make_problem(), "--time-limit", "1000") == 0
    assert limits[0] < 999
