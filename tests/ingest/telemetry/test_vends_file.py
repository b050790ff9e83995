import pytest

from tests.ingest.files import cells, lines, read

WHEN = "2024-03-01 10:00"


def log_of(header, *rows, **settings):
    return read(lines(f"timestamp,{header}", *(f"{WHEN},{row}" for row in rows)), **settings)


def warnings(log):
    return " ".join(notice.text for notice in log.notices if notice.level == "warning")


def units(log):
    return log.rows.groupby("item")["quantity"].sum().to_dict()


@pytest.mark.parametrize(
    "cell", ["Tea (L)(A4  2.50)", '"Tea (L)(A4 = 2.5)\n"', "Tea\u00a0(L) [A4 - $2.50]"]
)
def test_a_product_cell_may_hold_its_slot_and_price(cell):
    assert cells(log_of("item", cell).rows, "item", "slot", "price") == [("Tea (L)", "A4", 2.5)]


@pytest.mark.parametrize("name", ["Cola (12 oz)", "Water (6 x 0.50)", "Gum (2)", "Bar (XL 2)"])
def test_other_brackets_belong_to_the_name(name):
    assert cells(log_of("item", name).rows, "item", "slot") == [(name, None)]


@pytest.mark.parametrize("cell", ["14 ($1.25)", "14 = 1.25", "14  1.25", "14 - 1.25 €"])
def test_a_slot_cell_may_hold_its_price(cell):
    assert cells(log_of("coil", cell).rows, "slot", "price") == [("14", 1.25)]


def test_one_vend_of_several_slots_is_several_sales():
    log = log_of("item,total", '"Tea(1  2.00)\nUnknown(2  1.00)\n",3')
    assert cells(log.rows, "item", "slot", "price") == [("Tea", "1", 2), (None, "2", 1)]


@pytest.mark.parametrize("mark", [", ", ";", " + ", "\n", " | "])
def test_a_basket_is_its_products(mark):
    baskets = ['"Tea#Bun",5', '"2 x Tea#Bun x2",10', '"Bun#Fig",7', '"Tea#Bun",4.5']
    log = log_of("item,total", "Tea,2", "Bun,3", *(b.replace("#", mark) for b in baskets))
    assert units(log) == {"Tea": 5, "Bun": 6, "Fig": 1}
    assert cells(log.rows.loc[6:], "item", "price") == [
        ("Bun", 3),
        ("Fig", None),
        ("Tea", 1.8),
        ("Bun", 2.7),
    ]
    assert not warnings(log)


def test_a_name_may_have_a_comma_even_among_baskets():
    names = ['"Chips, salted",1', '"Cola 0,5 l",2', '"Mix (nuts, figs)",2']
    assert len(units(log_of("item,total", *names))) == 3
    assert len(units(log_of("item,total", "Tea,2", '"Tea, Tea",4', *names))) == 4
    assert len(units(log_of("item,coil", "Tea,1", "Milk,2", '"Tea, Milk",3'))) == 3


def test_what_may_be_a_basket_is_reported_and_a_setting_decides():
    rows = ("item,total", "Tea,2", "Milk,2", '"Tea, Milk",2.2')
    assert "'Tea, Milk' may list several products" in warnings(log_of(*rows))
    assert units(log_of(*rows, reading={"baskets": ","})) == {"Tea": 2, "Milk": 2}
    assert not warnings(log_of(*rows, reading={"baskets": "none"}))


@pytest.mark.parametrize(
    ("statuses", "paid"),
    [
        ("Erfolgreich 成功 Оплачено Başarılı 결제완료 NoError", [True]),
        ("TestVend SERVICE_TEST Testverkauf vend-test Prueba 测试 Тестовая", [False]),
        ("NotPaid Unpaid Fallido Échec Başarısız 支付失败 已退款 Отменен 승인취소 Mislukt", []),
    ],
)
def test_statuses_in_any_spelling_or_language(statuses, paid):
    for status in statuses.split():
        log = log_of("item,status", f"Tea,{status}", "Bun,OK")
        assert (log.rows["paid"].tolist(), warnings(log)) == ([*paid, True], ""), status


def test_an_unknown_status_is_counted_aloud_and_a_setting_decides_it():
    rows = ("item,status", "Tea,Held", "Tea,Held", "Bun,OK", "Fig,7")
    assert "Unconfirmed" in warnings(log_of("item,status", "Tea,Unconfirmed", "Bun,OK"))
    assert "'Held' (2), '7' (1). Decide each under [reading.statuses]" in warnings(log_of(*rows))
    log = log_of(*rows, reading={"statuses": {"held": "failed", "7": "free"}})
    assert (cells(log.rows, "item", "paid"), warnings(log)) == ([("Bun", True), ("Fig", False)], "")


def test_a_vend_that_settled_for_nothing_failed_unless_it_looks_like_the_paid_ones():
    log = log_of("item,amount,result code", "Tea,2,1", "Bun,0,1", "Fig,0,9")
    assert cells(log.rows, "item", "paid") == [("Tea", True), ("Bun", False)]
    log = log_of("item,amount,auth amount", "Tea,2,2", "Bun,0,0", "Fig,0,2")
    assert cells(log.rows, "item", "paid") == [("Tea", True), ("Bun", False)]


def test_a_total_is_skipped_wherever_its_label_stands():
    log = read(lines("id,unit,date,item,amount", *[f"1,$,{WHEN},Tea,2"] * 2, ",Sum,,,4"))
    assert (len(log.rows), len(log.rejected)) == (2, 0)


@pytest.mark.parametrize(
    ("header", "rows", "left"),
    [
        ("item,total", ["Tea,2", "Tea,2", "Tea,-2"], 1),
        ("item,qty,total", ["Tea,3,6", "Tea,-1,-2"], 2),
        ("item,qty,total,id", ["Tea,3,6,1", "Tea,1,2,2", "Tea,1,(4.00),1"], 2),
        ("item,total,id,original id", ["Tea,2,1,", "Tea,2,2,", ",-2,3,1"], 1),
        ("item,total,status", ["Tea,2,Refunded", "Tea,2,OK", "Tea,-2,Refund"], 1),
        ("item,qty,total,refund amount", ["Tea,3,6,2", "Tea,1,2,0.20", "Tea,1,2,2"], 3),
        ("item,qty,total,status,refund value", ["Tea,3,6,Partly refunded,2"], 2),
        ("item,qty,price,is refunded", ["Tea,3,2,yes", "Tea,2,2,1", "Tea,1,2,no"], 1),
    ],
)
def test_a_refund_takes_back_its_own_sale_once(header, rows, left):
    log = log_of(header, *rows)
    assert (units(log), len(log.rejected)) == ({"Tea": left}, 0)


def test_a_negative_row_that_fits_no_sale_is_set_aside():
    log = log_of("item,total", "Tea,2", "Tea,-0.5")
    assert (units(log), log.rejected["reason"].item()) == ({"Tea": 1}, "total '-0.5' is negative")


def test_a_refund_finds_its_sale_in_an_earlier_file(workspace):
    header = "timestamp,machine,item,qty,total,id,original id"
    workspace.put("vends/1", lines(header, f"{WHEN},Lobby,Cola,3,6,1,"))
    for name, more in (("2", []), ("3", ["2024-03-03 10:00,Lobby,Chips,1,1,3,"])):
        workspace.put(f"vends/{name}", lines(header, "2024-03-02 10:00,Lobby,,1,-2,2,1", *more))
    loaded = workspace.load()
    assert cells(loaded.history.vends, "item", "quantity") == [("Cola", 2), ("Chips", 1)]
    assert loaded.set_aside.empty


def test_history_knows_which_sales_were_for_cash(workspace):
    ways = {"Cash": True, "Coins": True, "Cashless": False, "Credit Card": False, "Other": None}
    ways |= {"Non-cash": False, "Cash + card": None}
    rows = (f"2024-03-0{n} 10:00,Lobby,Cola,{way}" for n, way in enumerate(ways, 1))
    workspace.put("vends/1", lines("timestamp,machine,item,payment", *rows))
    assert cells(workspace.load().history.vends, "cash") == [(cash,) for cash in ways.values()]
