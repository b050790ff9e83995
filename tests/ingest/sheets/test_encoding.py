import pytest

from planning.domain.errors import InputError
from tests.ingest.files import read


def read_names(names, encoding, **settings):
    text = "timestamp,item\r\n" + "".join(f"2024-03-01 10:00,{name}\r\n" for name in names)
    return read(text.encode(encoding), **settings)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((unicode, ["Çay 緑茶"]) for unicode in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("cp1252", ["Café crème", "Müsli", "Reese’s"]),
        ("cp1254", ["Esenboğa", "Altınpark", "Göksu Parkı"]),
        ("cp1250", ["Woda źródlana", "Bułka"]),
        ("cp1251", ["Вода без газа", "Шоколад"]),
        ("cp932", ["緑茶", "コーヒー"]),
        ("cp949", ["생수", "초코파이"]),
        ("gb18030", ["矿泉水", "可口可乐", "绿茶"]),
        ("cp950", ["礦泉水", "可口可樂", "綠茶"]),
    ],
)
def test_usual_encodings_need_no_setting(encoding, names):
    assert read_names(names, encoding).rows["item"].tolist() == names


def test_the_fleets_time_zone_decides_between_code_pages_that_both_read_well():
    log = read_names(["Čaj", "Pečivo"], "cp1250", timezone="Europe/Prague")
    assert (log.rows["item"].tolist(), log.notices) == (["Čaj", "Pečivo"], ())


def test_a_doubtful_guess_is_a_warning_that_names_the_setting():
    (notice,) = read_names(["νερό"], "cp1253").notices
    assert notice.level == "warning"
    assert "`encoding`" in notice.text


def test_bytes_that_no_code_page_reads_well_are_refused_until_the_setting_decides():
    with pytest.raises(InputError, match=r"encoding cannot be told.*`encoding`"):
        read_names(["Müsli Äpfel"], "cp850")
    log = read_names(["Müsli Äpfel"], "cp850", reading={"encoding": "cp850"})
    assert log.rows["item"].tolist() == ["Müsli Äpfel"]


def test_the_setting_does_not_spoil_a_unicode_file():
    log = read_names(["Müsli"], "utf-8", reading={"encoding": "cp1254"})
    assert log.rows["item"].tolist() == ["Müsli"]


def test_one_bad_byte_spoils_only_its_own_name():
    rows = [f"2024-03-01 10:00,{name}\n".encode() for name in ("Müsli", "Café", "Çay")]
    log = read(b"timestamp,item\n" + b"".join(rows)[:-3] + b"\xff\n")
    assert log.rows["item"].tolist() == ["Müsli", "Café", "Ç\ufffd"]
    assert "not UTF-8" in log.notices[0].text


def test_accents_are_composed():
    assert read_names(["Cafe\u0301"], "utf-8").rows["item"].tolist() == ["Café"]
