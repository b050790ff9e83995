from planning.domain.names import Names


def test_a_name_is_found_in_any_case_spacing_or_punctuation():
    names = Names(["Reese's Cups", "Altınpark"])
    assert names.get("REESE’S  cups") == "Reese's Cups"
    assert names.get("ALTINPARK") == "Altınpark"
    assert names.get("Reese") is None


def test_names_that_differ_only_in_case_are_matched_exactly_or_not_at_all():
    names = Names(["Cola", "COLA"])
    assert [names.get(n) for n in ("Cola", "COLA", "cola")] == ["Cola", "COLA", None]


def test_an_alias_outranks_a_name_spelt_the_same():
    assert Names(["Old", "New"], [("Old", "New")]).get("Old") == "New"
