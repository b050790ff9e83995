import pytest

from planning.report.digest import Digest
from planning.report.transfer_map import draw_map
from tests.builders import make_network
from tests.report.nights import lobby


def map_of(depot, machine):
    locations = [("Depot", "depot", 0, *depot), ("Lobby", "machine", 3, *machine)]
    return draw_map(make_network(locations=locations), Digest(lobby()).stops)


def test_north_is_up_and_distances_match_the_scale():
    drawn = map_of((60.0, 10.0), (60.1, 10.2))  # 11.1 km north, and as far east
    machine, depot = drawn.places
    kilometres = (machine.point - depot.point) * drawn.scale_km / drawn.scale_length
    assert kilometres == pytest.approx(11.1 - 11.1j, abs=0.1)
    assert [flow[:5] for flow in drawn.flows] == [("Depot", "Lobby", "Van 1", "delivery", 28)]
    assert {label.text for label in drawn.labels} == {"Depot", "Lobby"}


@pytest.mark.parametrize(
    ("depot", "machine"), [((), ()), ((1, 1), ()), ((), (1, 1)), ((1, 1), (1, 1))]
)
def test_there_is_no_map_without_two_distinct_points(depot, machine):
    assert map_of(depot, machine) is None
