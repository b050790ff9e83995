"""Adds to a day's problem what the depots hold, and the cash in each machine."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from planning import inventory
from planning.domain.history import History, Inventory
from planning.domain.plan import Plan
from planning.domain.problem import Problem


def with_depots_and_cash(
    problem: Problem,
    opening: Inventory,
    history: History,
    issued: Mapping[date, Plan],
    as_of: pd.Timestamp,
) -> tuple[Problem, Inventory]:
    """The problem with them, and the inventory that it rests on with their notices and log."""
    network = problem.network
    stock, on_order, notices = inventory.track_depots(network, history, issued)
    if len(log := inventory.cash_log(network, history, opening, as_of)):
        held, names = log[log["until"].isna()].set_index("location"), network.locations["location"]
        cash = {"cash_held": names.map(held["amount"]), "cash_share": names.map(held["share"])}
        network = replace(network, locations=network.locations.assign(**cash))
        notices += tuple(inventory.cash_notices(network, log))
    return (
        replace(problem, network=network, depot_stock=stock, on_order=on_order),
        replace(opening, cash_log=log, notices=(*opening.notices, *notices)),
    )
