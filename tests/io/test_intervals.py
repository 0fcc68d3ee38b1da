import pytest

from csibreath.errors import InputError
from csibreath.io.truth.intervals import read_intervals


def test_full_width_letters_and_digits_are_read(tmp_path):
    row = "".join(c if c == "," else chr(ord(c) + 0xFEE0) for c in "10.5,25,apnea")
    (tmp_path / "a.csv").write_text(f"start,end,kind\n{row}\n", encoding="utf-8")
    assert read_intervals(tmp_path / "a.csv") == [(1, 10.5, 25, None)]


def test_a_table_with_no_row_that_is_understood_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("start,end,kind\n10,25,Atempause\n")
    with pytest.raises(InputError, match="no row has a bpm or the kind apnea"):
        read_intervals(tmp_path / "a.csv")
