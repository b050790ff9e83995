import csv
import io
from dataclasses import replace

from pandas.testing import assert_frame_equal

from planning import ingest
from planning.domain.tables.network import NETWORK_TABLES
from planning.storage import open_store
from tests.builders import make_problem
from tests.ingest.files import local

NAMES = [
    "007",
    "NA",
    'Salt, "sea"; 5|6',
    "=1+1",
    "@Home",
    "-5",
    "-2+3",
    '="x"',
    "Two\nlines",
    "Total",
]


def written_and_read(problem, folder):
    store = open_store(folder)
    for name, data in ingest.problem_files(problem).items():
        store.write(name, data)
    return ingest.read_problem(store)


def test_a_problem_comes_back_unchanged(tmp_path):
    problem = make_problem(
        items=[(name, 1.125, 1e-7, 10, None, 2.5, "2030-01-02") for name in NAMES],
        prices=[(name, 1.234) for name in NAMES],
        slots=[("Lobby", "01", "007", "can", "2024-01-02"), ("Lobby", "1", None)],
        rules=[("price", "Lobby", "NA", 1.234, "2024-03-04", "2024-03-05", "sat sun")],
        aliases=[("item", "7", "007")],
        stock=[("Lobby", "NA", 3, 1, 1.234, "read", local("2024-03-03 23:59:59.999999"), 0.1)],
        demand=[("Lobby", name, 1, 1.234, 1 / 3, 0.1 + 0.2, "count") for name in NAMES],
        columns={"item": "Ürün"},
        reading={"decimal": ",", "date_order": "dmy", "encoding": "cp1254"},
    )
    found = written_and_read(problem, tmp_path)
    assert found.settings == problem.settings
    assert_frame_equal(found.stock, problem.stock, check_exact=True)
    assert_frame_equal(found.demand, problem.demand, check_exact=True)
    for table in NETWORK_TABLES:
        frames = (getattr(network, table.name) for network in (found.network, problem.network))
        assert_frame_equal(*frames, check_exact=True)


def test_a_name_is_never_written_as_a_formula_and_no_other_name_changes():
    problem = make_problem(
        items=[(name, 1, 0, 10) for name in NAMES],
        prices=[(name, 2) for name in NAMES],
        demand=[("Lobby", name, 1, 2, 1, 1) for name in NAMES],
    )
    formulas = ("=1+1", "@Home", "-2+3", '="x"')
    for file in "items.csv", "prices.csv", "demand.csv":
        rows = csv.DictReader(io.StringIO(ingest.problem_files(problem)[file].decode()))
        assert [row["item"] for row in rows] == ["'" * (n in formulas) + n for n in NAMES]


def test_a_problem_may_have_no_stock_and_no_demand(tmp_path):
    found = written_and_read(make_problem(), tmp_path)
    assert found.stock.empty
    assert found.demand.dtypes.astype(str).equals(make_problem().demand.dtypes.astype(str))


def test_rules_keep_their_row_numbers(tmp_path):
    problem = make_problem(rules=[("no_visit",), ("keep_layout",)])
    network = replace(problem.network, rules=problem.network.rules.set_axis([4, 9]))
    found = written_and_read(replace(problem, network=network), tmp_path)
    assert [rule.row for rule in found.network.rule_list] == [4, 9]
