import pytest

from hsm.importers.tables._numbers import BadNumber, parse_column


@pytest.mark.parametrize(
    ("cells", "mark", "right"),
    [
        (["1,5", "1.234,5"], None, [1.5, 1234.5]),
        (["1,234", "980.5"], None, [1234, 980.5]),
        (["1.234"], ",", [1234]),
        (["−1 234.5", "n/a"], None, [-1234.5, float("nan")]),
    ],
)
def test_the_column_or_the_table_shows_the_decimal_mark(cells, mark, right):
    assert parse_column(cells, mark) == pytest.approx(right, nan_ok=True)


def test_a_comma_that_may_be_either_is_refused():
    with pytest.raises(BadNumber, match="decimal or a thousands comma") as refusal:
        parse_column(["12", "1,234"], None)
    assert refusal.value.place == 1
