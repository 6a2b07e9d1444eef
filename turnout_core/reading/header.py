"""Where a table stands in a grid: below its titles, under its header, above its footnotes."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median_low

import pandas as pd

from turnout_core.data import words
from turnout_core.reading import numbers
from turnout_core.reading.limits import Refusal

Row = list[str]
_TOP_ROWS = 60
_LAST_ROWS = 300


class Shape:
    """What the data rows of a grid look like, judged from a sample."""

    def __init__(self, cells: pd.DataFrame) -> None:
        sample = cells.head(1000)
        filled = (sample != "").sum(axis=1)
        self.width = median_low(filled[filled > 1].tolist() or [1])
        sample = sample[filled >= self.least]
        body = sample.iloc[max(1, min(len(sample) // 3, 10)) :]
        self.used = [i for i, (_, c) in enumerate(body.items()) if (c != "").mean() > 0.5]
        self.numeric = [i for i in self.used if numbers.is_numeric(body.iloc[:, i])]
        self.recurring = {
            i: Counter(sample.iloc[:, i].tolist())
            for i in self.used
            if i not in self.numeric and body.iloc[:, i].nunique() <= len(body) / 4
        }

    @property
    def least(self) -> int:
        """The fewest filled cells of a row that belongs to the table."""
        return max(min(2, self.width), self.width // 2 + 1 if self.width > 3 else 0)

    def is_wide(self, row: Row) -> bool:
        return sum(map(bool, row)) >= self.least

    def is_data(self, row: Row) -> bool:
        figures = [row[i] for i in self.numeric if row[i]]
        labels = [seen[row[i]] > 1 for i, seen in self.recurring.items() if row[i]]
        if not self.is_wide(row) or (_are_headings(figures) and not any(labels)):
            return False
        fits = labels + [numbers.is_number(text) or numbers.is_missing(text) for text in figures]
        return sum(fits) >= len(fits) / 2

    def is_complete(self, row: Row) -> bool:
        """Whether a row names every column once. Columns of row labels may go unnamed."""
        names = [row[i] for i in self.used]
        while names and not names[0]:
            names.pop(0)
        return all(names) and len(set(names)) == len(names)


def _are_headings(figures: list[str]) -> bool:
    """Years, ages or codes across the columns."""
    if len(figures) < 2:
        return False
    small = [int(text) for text in figures if re.fullmatch("[0-9]{1,3}", text)]
    rising = len(small) >= max(2, len(figures) - 2) and small == sorted(set(small))
    return rising or all(map(numbers.is_year, figures))


def find_header(cells: pd.DataFrame, shape: Shape) -> tuple[int, int]:
    """The positions of the first and the last header row."""
    rows: list[Row] = cells.head(_TOP_ROWS).to_numpy().tolist()

    def heads_data(i: int) -> bool:
        """Names can look like remarks: `Region:`, `# id`, `1) Age`."""
        full = all(rows[i][j] for j in shape.used) and shape.is_complete(rows[i])
        numbered = any(numbers.is_number(rows[i][j]) for j in shape.numeric)
        return full and not numbered and i + 1 < len(rows) and shape.is_data(rows[i + 1])

    wide = [
        i
        for i, row in enumerate(rows)
        if shape.is_wide(row) and (not _is_remark(row) or heads_data(i))
    ]
    if not wide:
        raise Refusal('no header row was found. Choose it ("header_row" in a recipe).')

    def starts_data(i: int) -> bool:
        figures = [rows[i][j] for j in shape.numeric]
        year_under_title = not any(rows[i - 1]) and all(map(numbers.is_year, figures or [""]))
        return shape.is_data(rows[i]) and not year_under_title

    # The header leads the last run of rows above the data; blank rows part it from the titles.
    first_data = next((i for i in wide[1:] if starts_data(i)), wide[0] + 1)
    above = [i for i in wide if i < first_data]
    run = [i for i in above if all(any(row) for row in rows[i : above[-1]])]
    complete = [i for i in run if shape.is_complete(rows[i])]
    familiar = [i for i in complete if _names_figures(rows[i], shape)]
    last = (familiar or complete or run[-1:])[0]
    figures = [rows[last][i] for i in shape.numeric]
    if (
        figures
        and shape.is_data(rows[last])
        and all(numbers.is_number(text) and not numbers.is_year(text) for text in figures)
    ):
        raise Refusal(
            f"row {cells.index[last]} holds numbers where the column names should be. Add a header "
            'row, or choose it ("header_row" in a recipe).'
        )
    first = last
    while first > max(0, last - 2) and any(rows[first - 1][1:]) and not _is_remark(rows[first - 1]):
        first -= 1
    return first, last


def _names_figures(row: Row, shape: Shape) -> bool:
    names = [row[i] for i in shape.numeric]
    known = any(words.named(names, role) for role in ("count", "voters", "rate"))
    return known and not is_units(row, shape)


def _is_remark(row: Row) -> bool:
    text = next((cell for cell in row if cell), "")
    labelled = words.starts_as(text, "footnote") and ":" in text
    return labelled or text.endswith(":") or bool(re.match(r"\*+ ?\w[^*]*$|# |[¹²³†]|\d\) ", text))


def is_units(row: Row, shape: Shape) -> bool:
    """Whether the row under the header only gives units, such as "persons" or "(%)"."""
    units = [row[i] for i in shape.numeric if row[i]]
    others = [cell for i, cell in enumerate(row) if cell and i not in shape.numeric]
    return (
        bool(units)
        and not any(re.search(r"\d", text) or numbers.is_missing(text) for text in units)
        and all(text[0] in "([-" for text in others)
    )


def descriptions(body: pd.DataFrame, shape: Shape) -> list[Row]:
    """The further header rows that Qualtrics, SurveyMonkey and data.census.gov write."""
    found: list[Row] = []
    rows: list[Row] = body.head(3).to_numpy().tolist()
    for row, following in pairwise(rows):
        figures = [row[i] for i in shape.numeric if row[i]]
        labels = [seen[row[i]] > 1 for i, seen in shape.recurring.items() if row[i]]
        if any(numbers.is_number(x) or numbers.is_missing(x) or numbers.is_nil(x) for x in figures):
            break
        marked = any(words.label_is(x, "subheading") or "!!" in x or "ImportId" in x for x in row)
        marked |= any("ImportId" in cell for cell in following)
        unlike = len(set(figures)) + len(labels) > 1 and not is_units(row, shape)
        if any(labels) or not (marked or (unlike and shape.is_wide(row))):
            break
        found.append(row)
    return found


def count_footnotes(body: pd.DataFrame, shape: Shape) -> int:
    """How many of the last rows, blank ones included, are not part of the table."""
    rows: list[Row] = body.tail(_LAST_ROWS).to_numpy().tolist()

    def belongs(row: Row) -> bool:
        figures = not shape.numeric or any(numbers.is_number(row[i]) for i in shape.numeric)
        known = any(seen[row[i]] > 1 for i, seen in shape.recurring.items() if row[i])
        return shape.is_wide(row) and (known or (figures and not _is_remark(row)))

    end = next((i + 1 for i in reversed(range(len(rows))) if belongs(rows[i])), 0)
    # A short row that follows at once is a row with cells missing, unless it reads as prose.
    while end < len(rows) and any(rows[end]) and not _is_remark(rows[end]):
        if not shape.is_wide(rows[end]) and len(" ".join(rows[end]).split()) > 4:
            break
        end += 1
    return len(rows) - end
