"""Today's names for the machines and items in a plan that was issued under earlier ones."""

import pandas as pd

from planning.domain.network import Network

_KINDS = dict.fromkeys(("location", "origin", "destination"), "machine") | dict.fromkeys(
    ("item", "item_in", "item_out", "replaces"), "item"
)


def under_current_names(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """A name that the network has lost goes through aliases.csv, in any letter case or spacing."""
    current = {"machine": network.locations["location"], "item": network.items["item"]}
    for column in _KINDS.keys() & set(rows.columns):
        known = current[_KINDS[column]]
        if lost := set(rows[column].dropna().unique()) - set(known):
            aliases = network.aliases[network.aliases["kind"] == _KINDS[column]]
            pairs = zip([*aliases["alias"], *known], [*aliases["name"], *known], strict=True)
            names = {_plain(alias): name for alias, name in pairs}
            renamed = {name: names.get(_plain(name), name) for name in lost}
            rows = rows.assign(**{column: rows[column].astype("str").replace(renamed)})
    return rows


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
