import numpy as np
import pandas as pd
import pytest

from planning.coverage import find_coverage, gap_notices
from planning.domain.coverage import joined
from tests.demand.fleet import AS_OF, DAYS, ZONE, clock, fleet, known, poisson, readings, sales

DAY_NUMBER, HOUR_NUMBER = np.arange(DAYS), np.arange(DAYS * 24)
DAYTIME = (HOUR_NUMBER % 24 >= 7) & (HOUR_NUMBER % 24 < 19)
EDGES = clock(DAYS)
NAMES = [f"M{n}" for n in range(8)]


def timed(per_day, heard=True, location="Lobby", seed=0):
    rate = np.repeat(np.broadcast_to(per_day, DAYS), 24) / 12 * DAYTIME
    return sales(poisson(rate, DAYS * 24, seed) * heard, location=location, hours=1, timed=True)


def coverage(network=None, **telemetry):
    return find_coverage(network or fleet(["Lobby", *NAMES]), known(**telemetry)[0], AS_OF)


def missing(**telemetry):
    return list(joined(coverage(**telemetry).missing).itertuples(index=False, name=None))


def test_slow_machines_together_show_that_a_days_file_is_missing():
    heard = HOUR_NUMBER // 24 != 80
    found = coverage(vends=[timed(2.5, heard, name, n) for n, name in enumerate(NAMES)])
    spells = joined(found.missing)
    assert spells["location"].tolist() == NAMES and set(spells["cause"]) == {"fleet"}
    assert (spells["start"] <= EDGES[80]).all() and (spells["end"] >= EDGES[81]).all()
    assert found.missing["units"].sum() == pytest.approx(20, rel=0.3)
    assert "Thu 2024-03-28" in next(gap_notices(found, AS_OF, ZONE)).text


def test_a_file_cut_off_at_noon_covers_only_the_morning():
    heard = HOUR_NUMBER < DAYS * 24 - 12
    found = coverage(vends=[timed(20, heard, name, n) for n, name in enumerate(NAMES)])
    assert found.missing["share"].mean() == pytest.approx(7 / 12, abs=0.1)
    assert found.newest < EDGES[-2] + pd.Timedelta(hours=12)


def test_a_silent_machine_has_a_gap_until_its_late_file_comes():
    heard, others = HOUR_NUMBER // 24 < 66, timed(20, location="M0", seed=1)
    assert missing(vends=[timed(15, heard), others]) == [("Lobby", "machine", EDGES[66], AS_OF)]
    assert missing(vends=[timed(15, heard), timed(15, ~heard), others]) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "per_day",
    [
        30.0 * (DAY_NUMBER % 7 < 5),
        30.0 * ((DAY_NUMBER % 7 < 5) | (DAY_NUMBER == 40)),
        30.0 * (DAY_NUMBER % 7 < 5) * (DAY_NUMBER >= DAYS - 14),
        0.2,
        2.0,
        np.where(DAY_NUMBER < 50, 30, 2),
        40.0 * (np.random.default_rng(5).random(DAYS) < 0.4),
    ],
    ids=["office", "open one Saturday", "new office", "very slow", "slow", "holidays", "hall"],
)
def test_quiet_days_are_not_gaps(per_day, seed):
    found = coverage(vends=[timed(per_day, seed=seed)]).missing
    real = np.broadcast_to(per_day, DAYS).sum()
    assert found["units"].sum() <= 0.03 * real


def test_closed_days_are_not_missing():
    rule = {"rule": "closed", "first_date": "2024-03-25", "last_date": "2024-03-31"}
    vends = [timed(20 * (DAY_NUMBER < DAYS - 7))]
    assert len(missing(vends=vends)) == 1
    assert missing(network=fleet(rules=[rule]), vends=vends) == []


def test_readings_are_pending_until_the_next_is_overdue():
    levels = readings(poisson(5, DAYS // 7), hours=7 * 24)
    assert coverage(levels=[levels]).gaps.empty
    weekly = coverage(levels=[levels.iloc[:-1]])
    assert weekly.missing.empty and weekly.pending_since["Lobby"] == EDGES[-8]
    assert missing(levels=[levels.iloc[:-2]]) == [("Lobby", "machine", EDGES[-15], AS_OF)]


def test_readings_cover_a_gap_in_the_sales():
    sold = poisson(20) * (DAY_NUMBER != 50)
    assert len(missing(vends=[sales(sold)])) == 1
    assert missing(vends=[sales(sold)], levels=[readings(sold)]) == []
