import gzip

import pytest

from planning import ingest
from planning.domain.errors import InputError
from planning.ingest.telemetry.dex_file import checksum
from tests.ingest.files import ZONE, audit, cells, local

AUDIT = audit("20240301 0600", {"01": 7, "02": 9})
CRC = AUDIT.partition(b"G85*")[2][:4]


def read_dex(data):
    return ingest.read_any("audit.txt", data, "dex", ingest.default_settings(ZONE))


def test_the_checksum_is_crc_16_arc():
    assert checksum(b"123456789") == 0xBB3D


@pytest.mark.parametrize(
    "data",
    [
        AUDIT,
        AUDIT.replace(b"\r\n", b"\n"),
        AUDIT.replace(b"\r\n", b"\r\r\n").rstrip(),
        AUDIT.replace(b"\r\n", b"  \r\n"),
        AUDIT.replace(CRC, (CRC[2:] + CRC[:2]).lower()),
        AUDIT.replace(b"G85*" + CRC + b"\r\n", b""),
        AUDIT.replace(b"SE*", b"SE*9"),
        b"MC5*Banner\r\n\x10\x02" + AUDIT,
        AUDIT.decode().encode("utf-16"),
        gzip.compress(AUDIT),
    ],
    ids=range(10),
)
def test_ways_of_sending_one_audit(data):
    log = read_dex(data)
    assert cells(log.rows, "location", "timestamp", "slot", "price", "sold") == [
        ("SN1", local("2024-03-01 06:00"), slot, 2.5, sold) for slot, sold in (("01", 7), ("02", 9))
    ]
    assert log.rejected.empty


def test_a_bad_checksum_sets_aside_its_own_audit_only():
    log = read_dex(AUDIT.replace(b"PA2*7", b"PA2*8") + audit("240302 060000", {"01": 8}))
    assert cells(log.rows, "timestamp", "sold") == [(local("2024-03-02 06:00"), 8)]
    assert "checksum" in log.rejected["reason"].item()


def test_a_cut_off_audit_gives_its_whole_lines_and_never_half_a_number():
    data = audit("20240301 0600", {"01": 7, "02": 1234})
    log = read_dex(data[: data.index(b"1234") + 2])
    assert cells(log.rows, "slot", "sold") == [("01", 7)]
    assert "cut off after selection '01'" in log.rejected["reason"].item()


def test_price_lists_count_only_where_the_total_is_missing():
    lists = ["PA7*{}*CA*0*100*3*300", "PA7*{}*DA*1*90*2*180", "PA7*{}*DA*2*80*1*80"]
    both = ["PA1*1*100", "PA2*6*560", *(line.format(1) for line in lists)]
    only_lists = ["PA1*2*100", *(line.format(2) for line in lists)]
    rows = read_dex(audit("20240301 0600", {1: both, 2: only_lists})).rows
    assert cells(rows, "sold", "takings") == [(6, 5.6)] * 2


def test_the_time_of_the_read_outranks_the_clock_and_amounts_have_their_stated_places():
    data = audit("20240301 0600", {1: 1}, more=["EA3*5*240302*0715**240301*0600"])
    rows = read_dex(data[: data.index(b"G85")].replace(b"ID4*2", b"ID4*0")).rows
    assert cells(rows, "timestamp", "price") == [(local("2024-03-02 07:15"), 250)]


def test_what_is_no_audit_is_refused():
    with pytest.raises(InputError, match="not a DEX audit"):
        read_dex(b"timestamp,item\n")


@pytest.mark.parametrize(
    ("name", "selections", "sold", "reason"),
    [
        ("nayax_a", 38, 195, ""),
        ("nayax_b", 35, 2202, ""),
        ("animo", 24, 1537, ""),
        ("rhevendors", 17, 9599, ""),
        ("animo2", 27, 475, "the audit is cut off after selection '27'"),
        ("sielaff", 0, 0, "the audit is cut off before its first selection"),
    ],
)
def test_real_audits(shared, name, selections, sold, reason):
    log = read_dex((shared / "real" / "dex" / f"{name}.txt").read_bytes())
    assert (len(log.rows), log.rows["sold"].sum()) == (selections, sold)
    assert "".join(log.rejected["reason"]) == reason
