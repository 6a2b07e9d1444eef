"""A poll's ages as numbers: years of birth, and codes for a refusal that look like ages."""

from collections.abc import Collection, Mapping

import pandas as pd

from turnout_core.data import words
from turnout_core.reading import numbers
from turnout_core.reading.matching import Dimension
from turnout_core.reading.parts import SurveyPart
from turnout_core.reading.report import Log
from turnout_core.reading.table import Table

_CODES = (77, 88, 97, 98, 99)
_YEAR = "Give the year of the election (--election-year) to turn it into an age."


def holds_birth_years(values: pd.Series) -> bool:
    sample = values[values != ""].head(500)
    return bool(len(sample)) and sample.str.fullmatch(r"(19|20)\d\d").mean() > 0.7


def find_birth_years(part: SurveyPart, table: Table, dimensions: Mapping[str, Dimension]) -> None:
    """A poll with no ages may have years of birth."""
    lacking = [n for n, d in dimensions.items() if d.topic == "age" and d.age_bands]
    if not lacking or any(name in part.columns for name in lacking):
        return
    for column in table.numeric:
        text = f"{column} {table.questions.get(column, '')}"
        others = [w for w in words.tokens(text) if not words.mentions(w, "birth")]
        own = words.mentions(text, "birth") and not words.says(" ".join(others), "somebody_else")
        if own and column not in part.choices.columns and holds_birth_years(table.rows[column]):
            if part.choices.election_year:
                part.columns[lacking[0]] = column
            else:
                part.log.add(
                    "warning", f"this is the year of birth, and is not used. {_YEAR}", column
                )
            return


def from_birth_years(values: pd.Series, year: int | None, log: Log) -> pd.Series | None:
    """The ages reached in the year of the election. Other labels stay as they are."""
    if year is None:
        log.add("error", f"this is the year of birth. {_YEAR}", str(values.name))
        return None
    log.add("note", f"years of birth are read as the age reached in {year}.", str(values.name))

    def age(text: str) -> str:
        return str(max(year - int(text[:4]), 0)) if numbers.is_year(text) else text

    return words.each(values, age, str)


def check_codes(values: pd.Series, chosen: Collection[str], log: Log) -> list[str]:
    """The labels that stand out among exact ages as codes do, each reported."""
    counts = values[values.str.fullmatch(r"\d{1,3}")].astype(int).value_counts()
    real, found = counts.drop(list(_CODES), errors="ignore"), []
    if len(real) < 10:
        return []
    for code in (code for code in _CODES if code in counts and str(code) not in chosen):
        near = real[(real.index >= code - 8) & (real.index < code)].sum() / 8
        mine = values[values == str(code)]
        if counts[code] >= (3 if code > 90 else 6) + 4 * near:
            cause = (
                "far more people have this age than those just below it, so it may be a code for "
                'no answer. Leave it out, or keep it by matching it to its band ("recode" in a '
                "recipe)."
            )
            log.values("error", cause, mine)
            found.append(str(code))
        elif code > 90 and not near:
            log.values("warning", "read as an age, though it may be a code for no answer.", mine)
    return found
