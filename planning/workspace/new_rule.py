"""Adds one rule to rules.csv, if the network stays valid and gains no contradiction."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from planning import ingest, inventory, publish
from planning.domain.calendar import start_of_day
from planning.domain.errors import Fault, InputError, VendplanError
from planning.domain.network import Network
from planning.domain.rules import Rule
from planning.domain.tables.network import DEMAND, RULES
from planning.ingest.amending import Cell
from planning.ingest.names import by_own_names
from planning.ingest.sheets import open_sheet
from planning.pipeline import contradictions, read_operators_network
from planning.problem_builder import assemble, reconcile_prices
from planning.storage import LostRace, Store, open_store
from planning.workspace.writing import checked_draft, read_folder, table_key


def add_rule(root: str, cells: Mapping[str, Cell], tomorrow: date) -> tuple[Rule, bool]:
    """The rule that these cells of rules.csv make, and whether it is new."""
    workspace = open_store(root)
    folder = workspace.child("network")
    network, files = read_operators_network(folder), read_folder(folder)
    key, given = table_key(files, RULES.name), {k: v for k, v in cells.items() if v is not None}
    header = ",".join(RULES.names).encode() + b"\n"
    row = pd.DataFrame([given], columns=RULES.names, dtype=object)
    data = _with_columns(folder.url(key), files.get(key) or header, network, list(given))
    network = checked_draft(workspace, files | {key: data})  # its rows may have moved up
    data = ingest.amend_table(folder.url(key), data, RULES, network.settings, row, {})
    amended = checked_draft(workspace, files | {key: data})

    rule = amended.rule_list[-1]
    for old in network.rule_list:
        if replace(old, row=rule.row) == rule:
            return old, False
    if faults := _new_contradictions(workspace, network, amended, tomorrow, folder.url(key)):
        raise InputError(Fault(folder.url(key), "the rule was not added"), *faults)
    try:
        folder.write_if(key, data, expected=files.get(key))
    except LostRace:
        raise VendplanError(f"{folder.url(key)} changed meanwhile. Try again.") from None
    return rule, True


def _with_columns(file: str, data: bytes, network: Network, names: list[str]) -> bytes:
    """The file, with a blank column for each of these that it lacks."""
    sheet = open_sheet(file, data, by_own_names(RULES.names), network.settings)
    if not (missing := [name for name in names if name not in sheet.positions]):
        return data
    if not file.lower().endswith(".csv"):
        cause = f"it has no column {' or '.join(missing)} for this rule"
        raise InputError(Fault(file, cause, remedy="Add that heading."))
    blanks = network.rules[["rule"]].assign(**dict.fromkeys(missing, ""))
    return ingest.fill_columns(file, data, network.settings, blanks)


def _new_contradictions(
    workspace: Store, old: Network, new: Network, tomorrow: date, file: str
) -> list[Fault]:
    """Over a horizon from the rule's first day. They depend on layouts, but not on demand."""
    rule = new.rule_list[-1]
    day = min(max(tomorrow, rule.first_date or tomorrow), rule.last_date or date.max)
    as_of = start_of_day(min(day, tomorrow), old.settings.timezone)
    intake, issued = ingest.ingest_telemetry(workspace, old), publish.IssuedPlans(workspace)
    history = ingest.load_history(workspace, old, intake, as_of, issued=issued).history
    held = inventory.track(old, history, issued, as_of)

    def found(network: Network) -> list[Fault]:
        network, stock, _ = reconcile_prices(network.dated(day), held.stock)
        return contradictions(assemble(network, replace(held, stock=stock), DEMAND.of(), day), file)

    known = found(old)
    return [fault for fault in found(new) if fault not in known]
