"""`init`, `inspect` and `check` on exports as vendors write them."""

import json

import pytest

from planning import draft, ingest
from planning.storage import open_store
from tests.ingest.files import audit
from tests.workspaces import vendplan

HEADER = "Date,Machine,Product,Price\n"


@pytest.fixture(autouse=True)
def put(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name, text: open_store(tmp_path).write(name, text.encode())


def network():
    return ingest.read_network(open_store("fleet/network"))


def stored(folder):
    return sorted(entry.key for entry in open_store(f"fleet/telemetry/{folder}").entries())


@pytest.mark.parametrize(
    "flags", ["in/a.csv in/x/b.csv", "in/a.csv --from-vends in/x/b.csv", "in"], ids=range(3)
)
def test_several_logs_are_read_and_what_they_share_counts_once(put, flags):
    shared = "05/02/2024 10:00,Dock,Tea,2\n" * 12
    put("in/a.csv", HEADER + shared)  # only the other file shows that the month comes first
    put("in/x/b.csv", HEADER + shared + "05/20/2024 10:00,Pier,Bun,3\n")
    put("in/.DS_Store", "\1")
    vendplan("init", "fleet", "--from-vends", *flags.split())
    assert network().catalogue["tower_capacity"].to_dict() == {"Bun": 10, "Tea": 18}
    assert len(stored("vends")) == 2


def test_the_root_may_follow_the_logs(put):
    put("a.csv", HEADER + "2024-05-01,Dock,Tea,2\n")
    assert "ROOT is missing" in vendplan("init", "--from-vends", "a.csv", "a.csv", status=2).err
    vendplan("init", "--from-vends", "a.csv", "fleet")
    assert stored("vends") == ["a.csv"]


def test_init_stops_while_a_likely_column_is_unused_and_names_the_others(put):
    put("a.csv", "Date,Product,Billable qty,Weather\n2024-05-01,Tea,3,Rain\n")
    init = ("init", "fleet", "--from-vends", "a.csv")
    assert "--column 'quantity=Billable qty'" in vendplan(*init, status=2).err
    said = vendplan(*init, "--column", "quantity=#3").out
    assert "not used: 'Weather'" in said
    assert network().settings.columns == {"vends": {"quantity": "#3"}}


def test_what_a_long_log_shows_is_kept_for_a_short_one(put):
    rows = ("Tea,2", "Bun,3", '"Tea, Bun",5')
    put("a.csv", "Kiedy,Product,Total\n" + "".join(f"2024-05-01 10:00,{row}\n" for row in rows))
    vendplan("init", "fleet", "--from-vends", "a.csv")
    put(short := "fleet/telemetry/vends/b.csv", f"Kiedy,Product,Total\n2024-05-02,{rows[2]}\n")
    assert json.loads(vendplan("inspect", short, "--json").out)["units"] == 2


def test_a_stock_report_keeps_the_date_that_it_was_given(put):
    put("stock.csv", "Machine,Product,Stock\nDock,Tea,4\n")
    vendplan("init", "fleet", "--from-levels", "stock.csv", "--stock-date", "2024-05-01T07:30")
    (name,) = stored("levels")
    summary = json.loads(vendplan("inspect", f"fleet/telemetry/levels/{name}", "--json").out)
    assert summary["first"] == "2024-05-01T07:30:00+00:00"


def test_categories_reach_the_draft(put, monkeypatch):
    seen, real = [], draft.draft_network
    monkeypatch.setattr(draft, "draft_network", lambda *args: seen.append(args[0]) or real(*args))
    put("a.csv", "Date,Product,Category\n2024-05-01,Tea,Hot\n2024-05-02,Bun,\n")
    vendplan("init", "fleet", "--from-vends", "a.csv")
    assert seen[0].categories == {"Tea": "Hot"}


def test_inspect_counts_what_is_a_sale(put):
    rows = [
        "Dock,1,Tea,2,OK",
        "Pier,1,Tea,1,OK",
        "Pier,2,Bun,1,Test",
        "Pier,2,Bun,1,X",
        "Pier,,,1,OK",
    ]
    put(
        "a.csv",
        "Date,Machine,Coil,Product,Qty,Status,Sky\n"
        + "".join(f"2024-05-0{day} 10:00,{row},blue\n" for day, row in enumerate(rows, 1)),
    )
    flags = ("--json", "--status", "x=failed", "--timezone", "Europe/Oslo")
    counts = {"rows": 2, "units": 3, "machines": 2, "items": 1, "slots": 2, "set_aside": 1}
    rest = {"last": "2024-05-02T10:00:00+02:00", "unused_columns": ["Sky"]}
    assert json.loads(vendplan("inspect", "a.csv", *flags).out).items() >= (counts | rest).items()
    put("a.dex", audit("20240301 0600", {1: 7, 2: 9}).decode())
    summary = json.loads(vendplan("inspect", "a.dex", "--json").out)
    assert (summary["units"], summary["slots"], summary["machines"]) == (16, 2, 1)


def test_sales_without_a_product_are_no_error(put):
    put("a.csv", HEADER + "2024-05-01 10:00,Dock,Tea,2\n2024-05-01 11:00,Dock,,2\n")
    vendplan("init", "fleet", "--from-vends", "a.csv")
    assert "a.csv, row 3: Product is missing" in vendplan("check", "fleet").out


@pytest.fixture
def costs(put):
    names = ("Iced Tea", "Bun", "Fig Bar", "Gum")
    put("a.csv", HEADER + "".join(f"2024-05-01,Dock,{name},3\n" for name in names))
    vendplan("init", "fleet", "--from-vends", "a.csv")
    put(
        "fleet/network/items.csv",
        "item;unit_cost;holding_cost;tower_capacity;assumed;mine\r\nGum;0,7;0;9;tower_capacity;a\r\n"
        + "".join(f"{name};1,5;0,0015;9;unit_cost holding_cost;b\r\n" for name in names[:3]),
    )

    def update(text, *flags, status=0):
        put("list.csv", text)
        return vendplan("init", "fleet", "--update", "--costs", "list.csv", *flags, status=status)

    return update


@pytest.mark.parametrize(
    ("header", "tea", "bun"),
    [
        ("Description,Pack Size,Case Price", "24 x 330 ml,$30.00", "4x6,12"),
        ("Product Name,Case Qty,Cost", "24,30", "12 ct,6"),
        ("Product Name,Case Qty,Cost", "24,1.25", "12,0.5"),
        ("Item,Price,Unit Cost", "3,1.25", "3,0.5"),
    ],
)
def test_a_price_list_replaces_the_assumed_costs_alone(costs, header, tea, bun):
    rows = [f'"TEA, ICED 330ml can",{tea}', f"bun,{bun}", f"Gum,{bun}", f"Fig Bars,{bun}"]
    said = costs("\n".join([header, *rows, ""])).out
    items = network().catalogue
    assert items["unit_cost"].to_dict() == {
        "Gum": 0.7,
        "Iced Tea": 1.25,
        "Bun": 0.5,
        "Fig Bar": 1.5,
    }
    assert items.loc["Bun", ["holding_cost", "assumed"]].tolist() == [0.0005, "holding_cost"]
    assert b"\r\nBun;0,5;0,0005;9;holding_cost;b\r\n" in open_store("fleet").read(
        "network/items.csv"
    )
    assert "Fig Bar: It is not in the list. Did you mean 'Fig Bars'?" in said
    assert "matched to no item (1): 'Fig Bars'" in said


def test_a_doubtful_cost_is_listed_and_not_used(costs):
    said = costs("Name,Cost\nBun 50 g,1\nBun 90 g,2\nIced Tea,30\nFig Bar,ask\n").out
    for doubt in ("Rows 2, 3 fit it", "above its price of 3", "row 5: Cost 'ask' is not a number"):
        assert doubt in said
    assert set(network().items["unit_cost"]) == {0.7, 1.5}


def test_selling_prices_are_not_taken_for_costs(costs):
    text = "Name,Price,Zakup\nBun,3,0.4\n"
    assert "what the items sell for" in costs(text, status=2).err
    costs(text, "--column", "costs.unit_cost=Zakup")
    assert network().catalogue.loc["Bun", "unit_cost"] == 0.4
