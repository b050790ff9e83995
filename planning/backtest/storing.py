"""Where a backtest's result is kept, so that one with other flags does not replace it."""

import hashlib
import json
from contextlib import suppress

from planning.backtest.page import render_page
from planning.backtest.result import BacktestResult
from planning.storage import Store

RESULT = "result.json"


def store_result(workspace: Store, result: BacktestResult) -> str:
    """Returns the address of its page."""
    trial, summary = result.trial, result.summary() | {"verdict": result.verdict()}
    plain = f"backtests/{trial.first_day}_{trial.last_day}"
    names = [plain]
    if trial.flags:
        mark = hashlib.sha256(json.dumps(trial.flags, sort_keys=True).encode()).hexdigest()[:8]
        # Programs look under the dates alone, so that folder has a copy while it is free.
        names = [f"{plain}_{mark}", *[plain] * _is_free(workspace.child(plain))]
    files = {
        "days.csv": result.table().to_csv(index=False).encode(),
        RESULT: json.dumps(summary, indent=1).encode(),
        "report.html": render_page(result),
    }
    for name in names:
        for key, data in files.items():
            workspace.child(name).write(key, data)
    return workspace.url(f"{names[0]}/report.html")


def _is_free(folder: Store) -> bool:
    """Whether it is empty, or holds only the copy of a run with flags."""
    with suppress(ValueError):
        stored = folder.read_if_present(RESULT)
        return stored is None or bool(json.loads(stored).get("flags"))
    return False
