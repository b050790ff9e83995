import pytest


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("date =", "dtae =", "row 6: dtae is not a setting. Did you mean 'date'?"),
        ("New_York", "New York", "row 1: timezone 'America/New York' is not a time zone. Did you"),
        ("date =", 'country = "Germny"\ndate =', "holidays are known. Did you mean 'Germany'?"),
        ("date =", 'country = "XX"\nregion = "NJ"\ndate =', "row 6: country 'XX' is not a"),
        ("date =", 'country = "GB"\nregion = "NJ"\ndate =', "Use one of: ENG, NIR, SCT, WLS."),
        ("date =", 'region = "NJ"\ndate =', "row 6: region 'NJ' needs a country"),
        ("swap_cost = 1.0", "", "the setting swap_cost is missing"),
        (
            "period_hours = 24",
            "period_hours = 5",
            "row 3: period_hours cannot be 5. It should be 1,",
        ),
        ('"USD"', "“USD”", "row 2: it is not TOML"),
        ("[recovery]", 'price_changes = "nevr"\n[recovery]', "Did you mean 'never'?"),
        ("0.98", '0.98\nprice_changes = "never"', "Move it above the first [table]."),
        ("[recovery]", 'date_order = "dmy"\n[recovery]', "Move it under [reading]."),
        ("0.98", '0.98\n[columns]\nitme = "Artikel"', "row 13: 'itme' is not a telemetry column"),
        ("0.98", '0.98\n[reading]\nencoding = "ansii"', "row 13: 'ansii' is not an encoding"),
    ],
)
def test_a_bad_setting_gets_its_row_and_a_remedy(folder, old, new, fault):
    folder.edit("settings.toml", old, new)
    (found,) = folder.faults()
    assert fault in found


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_windows_saves_them(folder, encoding):
    text = folder.store.read("settings.toml").decode().replace("USD", "€").replace("\n", "\r\n")
    folder.store.write("settings.toml", text.encode(encoding))
    assert folder.read().settings.currency == "€"
