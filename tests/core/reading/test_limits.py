import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter

import turnout_core as tc
from turnout_core.reading.limits import LIMITS, MEGABYTE


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate((LIMITS["megabytes"] + 1) * MEGABYTE)
    with pytest.raises(
        tc.TurnoutError, match=r"huge\.csv: it has 201 megabytes and the limit is 200"
    ):
        tc.read_dataset(path)


def test_packed_formats_are_measured_unpacked(read, monkeypatch):
    monkeypatch.setitem(LIMITS, "megabytes unpacked", 1)
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(3 * MEGABYTE))
    repeated = pd.DataFrame({"region": ["x" * 3000] * 1000, "N": 1}).to_parquet()
    for content in (book.getvalue(), repeated):
        assert len(content) < MEGABYTE / 50
        assert "3 megabytes unpacked" in read(content).errors[0].cause


def test_a_far_off_cell_is_caught_before_the_sheet_is_loaded(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["region", "N"])
        sheet.write(1_000_000, 59, "stray")
    assert "60,000,060 values" in read(file.getvalue()).errors[0].cause


@pytest.mark.parametrize("what", ["rows", "columns", "values", "population cells", "categories"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_each_limit_is_stated_in_its_refusal(what, form, read, census, monkeypatch):
    monkeypatch.setitem(LIMITS, what, 2)
    content = census.to_csv(index=False) if form == "csv" else census.to_parquet()
    assert f"{what} and the limit is 2" in read(content, dimensions=["region"]).errors[0].cause
