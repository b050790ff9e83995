from planning.ingest.names import find_columns


def test_a_header_serves_one_column_and_an_exact_one_outranks_one_with_a_unit():
    headers = {"price": ["price"], "total": ["price", "amount"]}
    assert find_columns(headers, ["Price (net)", "PRICE", "Amount [€]"]) == {"price": 1, "total": 2}
