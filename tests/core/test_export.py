import io

import pandas as pd

from turnout_core.export import csv_bytes


def test_formulas_stay_text_and_numbers_stay_numbers():
    labels = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "18-24", "-5", 'Võru, "x"']
    table = pd.DataFrame({"=head": pd.Categorical(labels), "text": labels, "gap": -0.25})
    content = csv_bytes(table)
    read = pd.read_csv(io.BytesIO(content), dtype=str)
    assert content.startswith(b"\xef\xbb\xbf")
    assert list(read) == ["'=head", "text", "gap"]
    assert list(read["text"]) == [f"'{label}" for label in labels[:5]] + labels[5:]
    assert list(read["'=head"]) == list(read["text"])
    assert set(read["gap"]) == {"-0.25"}
    assert list(table["text"]) == labels
