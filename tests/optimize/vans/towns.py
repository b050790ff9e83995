"""Small fleets along one road, a kilometre and two minutes apart."""

from tests.builders import make_van_problem, place
from tests.optimize.helpers import steady

VAN = ("Depot", None, "06:00", "14:00", 0.5, 12, 0)


def town(rates, stock=0, vans=("Red",), places=None, van=VAN, km=None, **given):
    """Machines M0, M1… with two towers of Cola each, at `km` from the depot."""
    names, days = [f"M{n}" for n in range(len(rates))], given.get("horizon_days", 7)
    at = dict(zip(["Depot", *names], [0, *(km or range(1, len(names) + 1))], strict=True))
    stocks = stock if isinstance(stock, tuple) else [stock] * len(names)
    return make_van_problem(
        [(name, "Cola", units, 2, 2.5) for name, units in zip(names, stocks, strict=True)],
        [row for n, r in zip(names, rates, strict=True) for row in steady(n, "Cola", 2.5, r, days)],
        locations=[place("Depot", "depot", 40.0)]
        + [place(n, "machine", 40.0, towers=2, **(places or {}).get(n, {})) for n in names],
        vans=[(name, *van) for name in vans],
        travel=[
            (a, b, 2 * abs(at[a] - at[b]), abs(at[a] - at[b])) for a in at for b in at if a < b
        ],
        **given,
    )


def rounds(plan):
    """Each round's machines in order, by period and van."""
    return (
        plan.routes.sort_values("stop").groupby(["period", "van"])["location"].agg(list).to_dict()
    )
