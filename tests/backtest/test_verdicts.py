import json
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from planning.backtest import Trial
from planning.backtest.page import MEASURES
from planning.backtest.result import BacktestResult
from planning.backtest.storing import store_result
from planning.storage import open_store
from tests.builders import make_network
from tests.workspaces import DAY


def result(gains, **flags):
    par = pd.DataFrame(10.0, range(len(gains)), list(MEASURES))
    days = {"planner": par.assign(profit=par["profit"] + gains), "par": par}
    return BacktestResult(
        Trial(DAY, DAY + timedelta(len(gains) - 1), **flags), make_network(), days
    )


@pytest.mark.parametrize(
    ("gains", "opening"),
    [
        ([9, -5, 7, -4], "There is no clear difference"),
        ([5, 6, 5, 6], "The planner earns 22 USD more"),
        ([-5, -6, -5, -6], "The planner earns 22 USD less"),
    ],
)
def test_a_lead_counts_only_if_its_interval_excludes_zero(gains, opening):
    assert result(gains).verdict().startswith(opening)


def test_other_flags_do_not_overwrite_a_result(tmp_path):
    def stored(page):
        return json.loads(Path(page).with_name("result.json").read_text())["flags"]

    plain = tmp_path / f"backtests/{DAY}_{DAY}/report.html"
    first = store_result(open_store(tmp_path), result([1], seed=1))
    assert stored(plain) == {"seed": 1}
    runs = [
        store_result(open_store(tmp_path), result([1], **f)) for f in ({}, {"short_fills": 0.5})
    ]
    assert runs[0] == str(plain)
    assert [stored(page) for page in (first, *runs)] == [{"seed": 1}, {}, {"short_fills": 0.5}]
