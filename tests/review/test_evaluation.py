import json

import pandas as pd

from planning import review
from tests.workspaces import DAY, make_workspace, midnight, vendplan, write_levels


def test_a_plan_is_set_beside_what_happened(tmp_path):
    rules = [
        ("keep_layout",),
        ("must_visit", "Gym"),
        ("must_visit", "Lobby"),
        ("no_visit", "Library"),
    ]
    levels = make_workspace(tmp_path, rules=rules)
    vendplan("run", tmp_path, "--date", DAY, "--jobs", 1)
    before_any_news = review.evaluate(str(tmp_path), DAY)
    assert (before_any_news["visits_unknown"], before_any_news["wape"]) == (2, None)
    # Only the Gym is refilled, with 4 Cola. Its Cola sells out, and nothing else sells.
    after = levels[levels["timestamp"] == midnight()].assign(timestamp=midnight(1), added=0)
    cola = (after["location"] == "Gym") & (after["item"] == "Cola")
    sold = after.loc[cola, "quantity"].item() + 4
    after.loc[cola, ["quantity", "added"]] = 0, 4
    write_levels(tmp_path, after, "next.csv")

    summary = review.evaluate(str(tmp_path), DAY)

    folder = tmp_path / f"evaluations/date={DAY}"
    assert json.loads((folder / "summary.json").read_text()) == summary
    assert summary["sold_units"] == sold
    assert 10 < summary["forecast_units"] < 20  # the machines truly sell 14.1 a day
    assert summary["sell_outs"] == (after["quantity"] == 0).sum()
    visits = pd.read_parquet(folder / "visits.parquet").set_index("location")
    assert visits["made"].to_dict() == {"Gym": True, "Lobby": False}
    assert (summary["visits_made"], summary["visits_missed"]) == (1, 1)
    for name in "items", "visits":
        original = pd.read_parquet(folder / f"{name}.parquet").rename(columns={"date": "plan_date"})
        copy = pd.read_parquet(tmp_path / "tables/evaluations" / name)
        assert set(copy) == {*original, "plan_version", "date"}
        pd.testing.assert_frame_equal(copy[original.columns].astype(original.dtypes), original)
