from planning import ingest
from planning.cli.main import main
from planning.storage import open_store
from tests.builders import make_network
from tests.ingest.files import audit, lines

EXPORT = lines("Wann;Product;Amount;Note", "01/02/2024 10:00;Cola\x1b[2J;2,50;", "never;Cola;2,50;")


def inspect(capsys, *arguments):
    status = main(["inspect", *map(str, arguments)])
    return status, "".join(capsys.readouterr())


def test_a_file_in_a_workspace_is_read_with_its_settings(tmp_path, capsys):
    store = open_store(tmp_path)
    network = make_network(columns={"timestamp": "Wann"}, reading={"date_order": "dmy"})
    store.write("network/settings.toml", ingest.network_files(network)["settings.toml"])
    for key in ("telemetry/vends/a.csv", "a.csv"):
        store.write(key, EXPORT)
    status, text = inspect(capsys, tmp_path / "telemetry/vends/a.csv")
    assert status == 0
    for fact in (
        "total = 'Amount'",
        "'Note'",
        "2024-02-01 10:00",
        "1 units for 2.50",
        "Row 3: Wann 'never'",
    ):
        assert fact in text
    assert "\x1b" not in text
    assert inspect(capsys, tmp_path / "a.csv", "--root", tmp_path) == (0, text)


def test_flags_map_a_column_and_a_slip_in_one_gets_a_suggestion(tmp_path, capsys):
    (file := tmp_path / "a.csv").write_bytes(EXPORT.replace(b"01/", b"13/"))
    status, text = inspect(capsys, file)
    assert (status, "--column timestamp=HEADER" in text) == (2, True)
    assert inspect(capsys, file, "--column", "timestamp=Wann")[0] == 0
    status, text = inspect(capsys, file, "--column", "timestmp=Wann")
    assert (status, "Did you mean 'timestamp'?" in text) == (2, True)


def test_an_audit_shows_its_counts_or_why_it_has_none(tmp_path, capsys):
    data = audit("20240301 0600", {1: 7, 2: 9})
    (file := tmp_path / "audit.txt").write_bytes(data)
    status, text = inspect(capsys, file)
    assert (status, "2 selections, 16 paid vends for 40.00" in text) == (0, True)
    file.write_bytes(data.replace(b"PA2*7", b"PA2*8"))
    status, text = inspect(capsys, file)
    assert (status, "checksum" in text) == (2, True)


def test_a_missing_file_is_bad_usage(tmp_path, capsys):
    assert inspect(capsys, tmp_path / "none.csv")[0] == 2
