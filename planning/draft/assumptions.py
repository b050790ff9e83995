"""Says what a draft has guessed: on the terminal, and in comments in settings.toml."""

import pandas as pd
import tomlkit

from planning.domain.network import Network
from planning.domain.notices import some_of
from planning.domain.settings import Recovery, Settings
from planning.draft.network import SWAPS_A_VISIT
from planning.draft.prices import COST_SHARE_OF_PRICE, DAILY_HOLDING_SHARE_OF_COST
from planning.draft.sightings import Sightings
from planning.draft.vans import van_assumptions

QUIET_DAYS = 60


def list_assumptions(network: Network, sightings: Sightings) -> list[str]:
    """One line for each guess, starting with the file in which to correct it."""
    settings, currency = network.settings, network.settings.currency
    capacity = network.capacity.per_tower
    unpriced = network.prices.dropna(subset="assumed")
    lines = [
        f"settings.toml: the {name} is {getattr(settings, name)}"
        for name in ("timezone", "currency")
        if name in settings.assumed
    ]
    if settings.country is None:
        lines.append("settings.toml: no public holidays are known, until it names a `country`")
    if len(unpriced):
        lines.append(
            f"prices.csv: the price is {unpriced['price'].iloc[0]:g} {currency} for the "
            f"{len(unpriced)} of {len(network.items)} items that the log gives none"
        )
    lines += [
        f"items.csv: unit_cost is {COST_SHARE_OF_PRICE:.0%} of the price, and holding_cost "
        f"{DAILY_HOLDING_SHARE_OF_COST:.1%} of that a day",
        f"items.csv: tower_capacity is {_span(capacity)} units, enough for what the log shows",
        f"locations.csv: machines have {_span(network.machines['towers'])} towers, "
        "counted from the slots or items seen",
        *(
            f"trips.csv: a visit costs {cost:g} {currency}, from one depot"
            for cost in network.trips["cost"].head(1)
        ),
        *(van_assumptions(network) if len(network.vans) else ()),
        f"settings.toml: a swap costs {settings.swap_cost:g} {currency}, and stock taken out "
        f"returns {settings.recovery.removed:.0%} of its cost",
        f"settings.toml: plans look {settings.horizon_days} days ahead and change no price",
        f"rules.csv: at most {SWAPS_A_VISIT} towers change at a visit",
    ]
    if types := sorted(network.items["tower_type"].dropna().unique()):
        lines.append(
            "items.csv, slots.csv: an item goes only into slots of its tower_type, guessed from "
            f"the log's categories and what each slot has held: {some_of(types)}"
        )
    elif len(network.slots):
        lines.append("items.csv, slots.csv: any item fits any slot, until both give a tower_type")
    for column in ("location", "item"):
        last = sightings.rows.groupby(column)["timestamp"].max()
        if quiet := int((last.max() - last > pd.Timedelta(days=QUIET_DAYS)).sum()):
            lines.append(
                f"{column}s.csv: those unseen for {QUIET_DAYS} days ({quiet:,}) are still in use, "
                "until you give them a `retired` date"
            )
    return lines


def _span(values: pd.Series) -> str:
    least, most = values.min(), values.max()
    return str(least) if least == most else f"{least} to {most}"


def settings_toml(settings: Settings) -> bytes:
    """The settings that differ from their defaults, each with what it means beside it."""
    document = tomlkit.parse(tomlkit.dumps(settings.model_dump(exclude_defaults=True)))
    for table, model in ((document, Settings), (document["recovery"], Recovery)):
        for name, field in model.model_fields.items():
            if field.description and name in table and not isinstance(table[name], dict):
                guessed = name in settings.assumed or model is Recovery
                value = tomlkit.item(table[name])  # a flag comes back as a plain bool
                table[name] = value.comment(f"{'ASSUMED. ' * guessed}{field.description}")
    return tomlkit.dumps(document).encode()
