"""Puts the costs of a price list in the place of the assumed ones."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from planning import draft, ingest
from planning.domain.errors import Fault, InputError, did_you_mean
from planning.domain.names import fold
from planning.domain.network import Network
from planning.workspace.exports import Export

COST_DECIMALS = 4
_MOST_HINTS = 200  # each searches the whole list
_PACKAGING = re.compile(
    r"\d.*|x|oz|fl|ml|cl|l|g|gr|kg|lb|ct|pk|pack|case|box|of|cans?|bottles?|btl|pet|bags?|each|ea"
)


@dataclass
class Costing:
    headers: dict[str, str]
    costs: dict[str, float] = field(default_factory=dict)  # by item, where it was assumed
    names: dict[str, str] = field(default_factory=dict)  # the list's, where not the item's own
    kept: list[str] = field(default_factory=list)  # items whose cost is the operator's own
    unmatched: dict[str, str] = field(default_factory=dict)  # items still assumed, with a hint
    unused: list[str] = field(default_factory=list)  # the list's other products
    faults: list[Fault] = field(default_factory=list)

    def edits(self, network: Network) -> Iterator[tuple[tuple[int, str], float | str]]:
        """The new cells of the items table, by row and column."""
        for item in network.items[network.items["item"].isin(list(self.costs))].itertuples():
            cost, assumed = self.costs[item.item], _marks(item.assumed)
            yield (item.Index, "unit_cost"), cost
            yield (item.Index, "assumed"), " ".join(m for m in assumed if m != "unit_cost")
            if "holding_cost" in assumed:
                holding = draft.holding_cost(cost, network.settings.period_hours)
                yield (item.Index, "holding_cost"), round(holding, 6)


def cost_items(network: Network, export: Export, mapped: dict[str, str]) -> Costing:
    file = str(export.path)
    listed = ingest.read_price_list(file, export.data, network.settings, mapped)
    offers = _matched(listed.rows, network)
    real = network.prices[network.prices["assumed"].isna()]
    offers["price"] = offers["match"].map(real.groupby("item")["price"].median()).astype(float)
    offers["each"] = _unit_costs(offers, listed.headers, file).round(COST_DECIMALS)

    costing = Costing(listed.headers, faults=listed.faults)
    costing.unused = list(listed.rows["item"].drop(offers.index).unique())
    by_item = dict(list(offers.groupby("match")))
    for item, assumed in network.items[["item", "assumed"]].itertuples(index=False):
        found = by_item.get(item)
        if "unit_cost" not in _marks(assumed):
            costing.kept += [] if found is None else [item]
        elif found is None:
            hint = (
                did_you_mean(item, costing.unused) if len(costing.unmatched) < _MOST_HINTS else ""
            )
            costing.unmatched[item] = f"It is not in the list. {hint}".strip()
        elif doubt := _doubt(found):
            costing.unmatched[item] = doubt
        else:
            costing.costs[item] = float(found["each"].max())
            if fold(name := found["item"].iloc[0]) != fold(item):
                costing.names[item] = name
    return costing


def _marks(assumed: object) -> list[str]:
    return re.findall(r"\w+", assumed) if isinstance(assumed, str) else []


def _matched(rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The rows with the item that each is a `match` for: by name, by words, or but for its size."""
    names = network.names("item")
    by_words: dict[frozenset[str], set[str]] = {}
    by_product: dict[frozenset[str], list[tuple[frozenset[str], str]]] = {}
    for spelling, item in names.exact.items():
        by_words.setdefault(words := _words(spelling), set()).add(item)
        by_product.setdefault(_without_packaging(words), []).append((words, item))

    def match(name: str, code: object) -> tuple[str | None, int]:
        words = _words(name)
        product = _without_packaging(words)
        sized = {item for own, item in by_product.get(product, ()) if product and own <= words}
        exact = {i for text in (name, code) if isinstance(text, str) and (i := names.get(text))}
        for rank, items in enumerate((exact, by_words.get(words, set()), sized)):
            if len(items) == 1:
                return next(iter(items)), rank
        return None, 0

    found = list(map(match, rows["item"], rows["code"]))
    rows = rows.join(pd.DataFrame(found, rows.index, ["match", "rank"])).dropna(subset="match")
    return rows[rows["rank"] == rows.groupby("match")["rank"].transform("min")]


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+", fold(name).replace("'", "")))


def _without_packaging(words: frozenset[str]) -> frozenset[str]:
    return frozenset(word for word in words if not _PACKAGING.fullmatch(word))


def _unit_costs(offers: pd.DataFrame, headers: dict[str, str], file: str) -> pd.Series:
    """A plain cost beside a pack size is a case's if it is above what a unit sells for."""
    cost, in_cases = offers["cost"], offers["pack"] > 1
    if "case_cost" not in headers and (in_cases & cost.gt(0) & offers["unit_cost"].isna()).any():
        markup = (cost / offers["price"])[in_cases].median()
        if pd.isna(markup):
            header = headers["cost"]
            remedy = f"Give --column 'costs.case_cost={header}' or 'costs.unit_cost={header}'."
            cause = f"{header!r} may be the cost of a case or of a unit"
            raise InputError(Fault(file, cause, remedy=remedy))
        cost = cost / offers["pack"].fillna(1) if markup > 1 else cost
    costs = offers["unit_cost"].where(offers["unit_cost"] > 0)
    costs = costs.fillna(offers["case_cost"] / offers["pack"]).fillna(cost)
    if (abs(costs - offers["price"]) < 0.005).mean() > 0.5:
        remedy = (
            "Give a list with costs, or name their column with --column costs.unit_cost=HEADER."
        )
        raise InputError(Fault(file, "its prices are what the items sell for", remedy=remedy))
    return costs.where(costs > 0)


def _doubt(offers: pd.DataFrame) -> str:
    """Why an item's rows give no cost to go by."""
    first, costs = offers.iloc[0], offers["each"].dropna()
    if costs.empty:
        return f"Row {offers.index[0]} has no cost, or no pack size to divide it by."
    if costs.nunique() > 1:
        return f"Rows {', '.join(map(str, costs.index))} fit it, with different costs."
    if costs.iloc[0] > first["price"]:
        return (
            f"Row {costs.index[0]} gives {costs.iloc[0]:g}, above its price of {first['price']:g}. "
            "Is that for a case?"
        )
    return ""
