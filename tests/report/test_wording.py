import pytest

from planning.report.wording import amount, natural_key, price_tag


@pytest.mark.parametrize(
    ("price", "tag"), [(2, "2.00"), (2.5, "2.50"), (0.125, "0.125"), (1750, "1,750"), (0, "0.00")]
)
def test_a_price_is_never_rounded_away(price, tag):
    assert price_tag(price) == tag


@pytest.mark.parametrize(
    ("value", "text"), [(1234.5678, "1,235"), (-4.2, "−4.20"), (-1e-9, "0.00")]
)
def test_small_amounts_keep_their_cents(value, text):
    assert amount(value) == text


def test_labels_sort_as_people_count():
    assert sorted(["A10", "10", "b1", "9", "A2"], key=natural_key) == ["9", "10", "A2", "A10", "b1"]
