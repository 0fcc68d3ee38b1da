import pytest

from csibreath.io.text.columns import read_columns


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["987", "1,002", "12,345"], [987, 1002, 12_345]),
        (["987", "1.002"], [987, 1002]),
        (["1,002", "1,234,567.5"], [1002, 1_234_567.5]),
        (["1.002", "1.234,5"], [1002, 1234.5]),
        (["1\xa0002,5", "1'234", "12.0"], [1002.5, 1234, 12]),
        (["0,987", "1,002"], [0.987, 1.002]),
        (["1.002", "2"], [1.002, 2]),
    ],
)
def test_a_column_shows_whether_its_mark_separates_thousands(cells, expected):
    text = "time;;force\n" + "".join(f"{n};;{cell}\n" for n, cell in enumerate(cells))
    columns = read_columns(text)
    assert columns.names == ["time", "force"]
    assert columns.values[:, 1].tolist() == expected
