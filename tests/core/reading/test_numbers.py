import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from turnout_core.reading import numbers
from turnout_core.reading.report import Log


def parse(texts, kind="count", decimal=None):
    log = Log("file")
    values = numbers.parse(pd.Series(texts, dtype=str, name="N"), kind, decimal, None, log)
    return "in doubt" if log.failed else values.tolist()


@pytest.mark.parametrize(
    ("texts", "kind", "expected"),
    [
        (["1,234", "5,678.5"], "count", [1234, 5678.5]),
        (["1,234", "12,5"], "count", [1.234, 12.5]),
        (["1.234", "1.234.567"], "count", [1234, 1234567]),
        (["1.234", "2.345", "13.456", "987"], "count", [1234, 2345, 13456, 987]),
        (["1.234", "5678"], "count", [1.234, 5678]),
        (["1 234", "1'234", "1.2E+03", "１２"], "count", [1234, 1234, 1200, 12]),
        (["2.682E+03", "1.5e3"], "count", [2682, 1500]),
        (["2.682E+03"], "count", [2682]),
        (["1.234", "5.678"], "count", "in doubt"),
        (["1,234", "5678"], "count", "in doubt"),
        (["1.234", "2.345", "3.456", "1"], "weight", [1.234, 2.345, 3.456, 1]),
        (["70,125 %", "65,500 %"], "measure", [70.125, 65.5]),
    ],
)
def test_the_decimal_mark_comes_from_the_evidence(texts, kind, expected):
    assert parse(texts, kind) == expected


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(0, 10**10), min_size=1, max_size=6),
    st.integers(0, 3),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("", ","), ("", "."), ("'", ".")]),
)
def test_a_stated_mark_reads_every_number_back(whole, places, marks):
    values = [n / 10**places for n in whole]
    texts = [f"{x:,.{places}f}".translate({44: marks[0], 46: marks[1]}) for x in values]
    assert parse(texts, decimal=marks[1]) == pytest.approx(values)
