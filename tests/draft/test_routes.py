import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from planning.draft.routes import assign_routes


def machines(places, work=1.0):
    return pd.DataFrame(places, columns=["latitude", "longitude"], dtype=float).assign(work=work)


def groups(routes):
    return sorted(members.tolist() for members in routes.groupby(routes).groups.values())


def test_neighbours_share_a_route():
    corners = [(40, -74), (41, -74), (40, -72), (41, -72)]
    routes = assign_routes(machines([(y + d, x - d) for d in (0, 0.1) for y, x in corners]), 4)
    assert groups(routes) == [[0, 4], [1, 5], [2, 6], [3, 7]]


def test_the_date_line_divides_no_town():
    routes = assign_routes(machines([(-17, 179.9), (-19, 179.9), (-17, -179.9), (-19, -179.9)]), 2)
    assert groups(routes) == [[0, 2], [1, 3]]


def test_routes_share_the_work_and_not_the_machines():
    routes = assign_routes(machines([(np.nan, np.nan)] * 4, work=[3, 1, 1, 1]), 2)
    assert groups(routes) == [[0], [1, 2, 3]]


place = st.tuples(st.integers(-2, 2), st.integers(-2, 2)) | st.just((np.nan, np.nan))


@settings(max_examples=30)
@given(st.lists(place, min_size=1, max_size=9), st.integers(1, 5))
def test_every_machine_has_a_route_and_every_route_a_machine(places, count):
    routes = assign_routes(machines(places), count)
    assert routes.notna().all() and routes.nunique() == min(count, len(places))
