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
) -> Dataset:
    """Read a population table, polls and official results, each a path or a DataFrame.

    `selection_survey` holds the respondents that FS treats as a random contact. `outcome` is the
    polls' column that says who votes. `earlier` is the turnout of an earlier election, laid out as
    any of `margins`. `areas` has a row for each region, and `predictors` are its columns to use.
    Every other choice goes in `recipe`: a saved file, or a dictionary of the same shape. Tables
    given here replace those that the recipe names.

    Raises one `DataError` that lists every problem. The dataset's `notes` say what was left out.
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
    )
    return check(files, choices).require()
