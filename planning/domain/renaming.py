"""Today's names for the machines and items in a plan that was issued under earlier ones."""

import pandas as pd

from planning.domain.network import Network

_KINDS = dict.fromkeys(("location", "origin", "destination"), "machine") | dict.fromkeys(
    ("item", "item_in", "item_out", "replaces"), "item"
)


def under_current_names(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """A name that the network has lost goes through aliases.csv, as it would in telemetry."""
    current = {"machine": network.locations["location"], "item": network.items["item"]}
    for column in _KINDS.keys() & set(rows.columns):
        known = current[_KINDS[column]]
        if lost := set(rows[column].dropna().unique()) - set(known):
            names = network.names(_KINDS[column])
            renamed = {name: names.get(name) or name for name in lost}
            rows = rows.assign(**{column: rows[column].astype("str").replace(renamed)})
    return rows
