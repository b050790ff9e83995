import pandas as pd
import pytest

from planning.demand.holdout import HoldoutReport
from planning.review.fit_page import trust
from tests.workspaces import DAY, make_workspace, vendplan


@pytest.mark.parametrize(
    ("forecast", "sold", "below", "opening"),
    [
        (1020, 1000, 0.4, "The forecast can be trusted"),
        (2530, 1000, 0.4, "Do not trust the forecast: on held-out days it was 153% too high"),
        (850, 1000, 0.4, "Use the forecast with care: on held-out days it was 15% too low"),
        (1000, 1000, 0.98, "Use the forecast with care: its level is right"),
        (48, 40, 0.4, "Too few sales to be sure"),
        (3, 0, 0.4, "Too few sales were held out"),
    ],
)
def test_the_verdict_follows_bias_and_coverage(forecast, sold, below, opening):
    day = {"forecast": [forecast], "actual": sold, "below": below, "up_to": below + 0.01}
    assert trust(HoldoutReport(pd.DataFrame(day)))[1].startswith(opening)


def test_the_page_opens_with_the_printed_verdict(tmp_path):
    make_workspace(tmp_path)
    verdict = vendplan("fit", tmp_path, "--date", DAY, "--report").out.splitlines()[0]
    page = (tmp_path / f"fits/date={DAY}/report.html").read_text("utf-8")
    assert "forecast" in verdict
    assert page.index(verdict) < page.index("Units by day") < page.index("<th>Library")
