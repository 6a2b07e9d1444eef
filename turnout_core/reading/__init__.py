"""From users' files to a `Dataset`: the one reader of the app, the command line and Python.

A file becomes a grid of text (`files`), the grid a table (`table`), and the table a population,
polls or a margin. `assembly.check` runs it all under a `Recipe` and gathers the check report.
"""

from collections.abc import Sequence

from turnout_core.data.dataset import Dataset
from turnout_core.reading.assembly import check
from turnout_core.reading.replay import RecipeLike, TableLike, prepare


def read_dataset(
    population: TableLike | None = None,
    surveys: Sequence[TableLike] | TableLike = (),
    margins: Sequence[TableLike] | TableLike = (),
    *,
    selection_survey: TableLike | None = None,
    dimensions: Sequence[str] | None = None,
    outcome: str | None = None,
    recipe: RecipeLike | None = None,
    earlier: Sequence[TableLike] | TableLike = (),
    areas: TableLike | None = None,
    predictors: Sequence[str] | None = None,
    choice: str | None = None,
    other_below: float | None = None,
    election_year: int | None = None,
    before: TableLike | None = None,
    after: TableLike | None = None,
    recall: TableLike | None = None,
) -> Dataset:
    """Read a population table, polls and official results, each a path or a DataFrame.

    Args:
        population: People by category.
        surveys: Polls, with a row for each respondent or each count of them.
        margins: Official results: voters or turnout by group, or votes by party.
        selection_survey: The respondents that FS treats as a random contact.
        dimensions: The columns to model. By default, those of any poll or fitted results.
        outcome: The polls' column that says who votes.
        recipe: Every other choice: a saved file, or a dictionary of the same shape. Tables given
            here replace those that it names.
        earlier: The turnout of an earlier election, laid out as any of `margins`.
        areas: A row for each region, with columns of numbers.
        predictors: The columns of `areas` to use. By default, all.
        choice: The column of polls and results that names the party.
        other_below: Parties under this share of the votes are counted as Other. By default 0.005.
        election_year: Turns the polls' years of birth into ages.
        before: For flows, an earlier election's votes by unit.
        after: The later election's, by the same units.
        recall: A poll of both votes, in columns `before` and `after`.

    Returns:
        The dataset. Its `notes` say what was guessed or left out.

    Raises:
        DataError: With every problem that was found.

    Example:
        >>> census = pd.DataFrame({"region": ["North", "South"], "N": [1000, 2000]})
        >>> results = pd.DataFrame({"region": ["North", "South"], "voters": [700, 1100]})
        >>> read_dataset(census, margins=[results]).margins[0].turnout
        0.6
    """
    files, choices = prepare(
        population,
        surveys,
        margins,
        selection_survey=selection_survey,
        dimensions=dimensions,
        outcome=outcome,
        recipe=recipe,
        earlier=earlier,
        areas=areas,
        predictors=predictors,
        choice=choice,
        other_below=other_below,
        election_year=election_year,
        before=before,
        after=after,
        recall=recall,
    )
    return check(files, choices).require()
