import pytest
from vendplan_plugins import uploads

from tests.report.nights import lobby

OWN_PAGE = {"Sec-Fetch-Site": "same-origin"}
VISITS = b"timestamp,location,done\n2024-03-04 09:00,Lobby,x\n"
SALES = b"Date,Machine,Product,Price\n2024-03-04 09:00,Lobby,Cola,2.50\n"


@pytest.fixture
def upload(site):
    site.issue(lobby())

    def send(data, name="file.csv", headers=OWN_PAGE, **form):
        files = {"file": (name, data)}
        return site.web.post(f"{site.url}/upload", form, files=files, headers=headers)

    return send


def kept(site):
    return {entry.key: site.store.read(entry.key) for entry in site.store.entries("telemetry")}


def test_a_file_goes_to_the_folder_of_its_kind_and_the_answer_says_how_it_was_read(site, upload):
    assert "Machines: 1 filled." in upload(VISITS).text
    sales = SALES + b"2024-03-04 09:05,<Attic>,Cola,2.50\nnever,Lobby,Cola,2.50\n"
    reply = upload(sales)
    assert reply.status_code == 201
    assert "2 units sold" in reply.text
    assert "Not in locations.csv, so their rows are not used: &lt;Attic&gt;." in reply.text
    assert "The first is row 4" in reply.text
    assert kept(site) == {"telemetry/vends/file.csv": sales, "telemetry/visits/file.csv": VISITS}


def test_no_file_is_replaced_or_kept_twice(site, upload):
    other = VISITS.replace(b"09:00", b"10:00")
    assert [upload(data).status_code for data in (VISITS, other) * 2] == [201, 201, 200, 200]
    assert kept(site) == {
        "telemetry/visits/file.csv": VISITS,
        "telemetry/visits/upload-2/file.csv": other,
    }


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../network/items.csv", "items.csv"),
        (".März.csv", "März.csv"),
        ("visits.tmp", "visits.tmp-upload"),
        ("é" * 300 + ".csv", "é" * 56 + ".csv"),
    ],
)
def test_any_name_becomes_one_that_a_night_reads(site, upload, name, safe):
    upload(VISITS, name)
    assert list(kept(site)) == [f"telemetry/visits/{safe}"]


@pytest.mark.parametrize("data", [b"", b"\x00\x01\x02", b"a,b\n1,2\n", VISITS.split(b"\n")[0]])
def test_a_file_with_nothing_usable_is_explained_and_not_kept(site, upload, data):
    reply = upload(data)
    assert (reply.status_code, "The file was not kept" in reply.text) == (422, True)
    assert kept(site) == {}


@pytest.mark.parametrize("excess", [1, 100_000])
def test_a_file_past_the_limit_is_refused(site, upload, monkeypatch, excess):
    monkeypatch.setattr(uploads, "MOST_BYTES", len(VISITS))
    assert upload(VISITS + b"\n" * excess).status_code == 413
    assert kept(site) == {}
    assert upload(VISITS).status_code == 201


def test_only_the_pages_own_form_or_a_program_with_a_token_may_upload(site, upload):
    elsewhere = [
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ]
    for headers in *elsewhere, {}:
        assert upload(VISITS, headers=headers).status_code == 403
    assert kept(site) == {}
    for headers in {"Origin": site.url.removesuffix("/vendplan")}, {"Authorization": "Bearer 1"}:
        assert upload(VISITS, headers=headers).ok
