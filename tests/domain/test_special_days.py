import subprocess
import sys
from dataclasses import replace
from datetime import date

import pytest

from planning.domain.special_days import special_days
from tests.builders import make_network


def kinds(first, days, **place):
    """A letter a day: Holiday, Bridge, Long weekend, Eve, Return, Working weekend, or a dot."""
    network = make_network(**place)
    calendar = replace(network.calendar, first_date=date.fromisoformat(first), days=days)
    return "".join(".HBLERW"[kind] for kind in special_days(network.settings, calendar).kind)


@pytest.mark.parametrize(
    ("monday", "place", "expected"),
    [
        ("2024-11-25", {}, "........."),
        ("2024-11-25", {"country": "US"}, "..EHBLLR."),
        ("2024-12-23", {"country": "US"}, ".EHBBLLBBHR"),
        ("2024-03-25", {"country": "DE"}, "...EHLLHR"),
        ("2024-05-27", {"country": "DE"}, "........."),
        ("2024-05-27", {"country": "deu", "region": "Bayern"}, "..EHBLLR."),
        ("2024-05-27", {"country": "Germany", "region": "de-by"}, "..EHBLLR."),
        ("2024-09-09", {"country": "CN"}, ".....WLHHR"),
        ("2024-04-22", {"country": "IL"}, "EHBBLLBHR"),  # its weekend is Friday and Saturday
    ],
)
def test_days_are_told_by_country_and_region(monday, place, expected):
    assert kinds(monday, len(expected), **place) == expected


def test_without_a_country_the_package_is_not_imported():
    script = (
        "import sys; from tests.builders import make_network;"
        "from planning.domain.special_days import special_days; n = make_network();"
        "special_days(n.settings, n.calendar); print('holidays' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
