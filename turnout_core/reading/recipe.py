"""`Recipe`: the choices that turn files into a dataset. Whatever it leaves unset is guessed."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from turnout_core.errors import DataError, SpecError
from turnout_core.reading.ballots import PartyChoices
from turnout_core.values import Value

VERSION = 2
#: The keys that version 1 lacks. A recipe without them is saved as version 1.
_LATER_KEYS = {"earlier", "areas", "parties", "flows", "add_over", "election_year"}
MAX_BYTES = 2**21


class Filter(Value):
    """Keeps the rows whose `column` passes every test that is set."""

    column: str
    keep: tuple[str, ...] | None = None
    drop: tuple[str, ...] = ()
    at_least: float | None = None
    at_most: float | None = None


class TableChoices(Value):
    """How to read any table.

    `columns` maps a column of the file to a dimension, or to `None` to ignore it. `recode` maps,
    for each dimension, a label of the file to a category, or to `None` to leave its rows out.
    `add_over` vouches for columns whose rows are different people, though they may not look it.
    """

    file: str = ""
    sheet: str | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    header_rows: Literal[1, 2, 3] = 1
    filters: tuple[Filter, ...] = ()
    columns: Mapping[str, str | None] = {}
    recode: Mapping[str, Mapping[str, str | None]] = {}
    add_over: tuple[str, ...] = ()


class PopulationChoices(TableChoices):
    """People are in the column `count`, or in the columns `across`, whose headings are labels.

    `scale` multiplies the people of a label, for a band that is only partly eligible.
    """

    count: str | None = None
    across: tuple[str, ...] = ()
    missing_is_zero: bool = False
    scale: Mapping[str, Mapping[str, Annotated[float, Field(gt=0)]]] = {}


class SurveyChoices(TableChoices):
    """`answers` maps labels of `outcome` to a step of `scale`, or to `None` to leave them out.

    `scale` runs from least to most likely to vote. `count` is for a file of counts, and the empty
    string says that each row is one respondent. The selection counts come from `selection_file`,
    or from the `first_percent` of each `wave`, in file order or by `order_by`. `election_year`
    turns years of birth into ages.
    """

    name: str = ""
    outcome: str | None = None
    answers: Mapping[str, str | None] = {}
    scale: Annotated[tuple[str, ...], Field(min_length=2)] = ("No", "Yes")
    voting_from: str | None = None
    count: str | None = None
    weight: str | None = None
    wave: str | None = None
    split_waves: bool = False
    first_percent: Annotated[float, Field(gt=0, le=100)] | None = None
    order_by: str | None = None
    selection_file: str = ""
    election_year: Annotated[int, Field(ge=1900, le=2200)] | None = None


class MarginChoices(TableChoices):
    """The figures are `outcome` and `count` (a row for each answer), `voters`, or `rate`.

    Voters may also be spread `across` columns, whose headings are categories or are added up.
    Where `eligible`, or voters plus non-voters, differs from the census, `keep` says whether the
    turnout rate or the count of voters stands.
    """

    name: str = ""
    outcome: str | None = None
    answers: Mapping[str, Literal["No", "Yes"] | None] = {}
    count: str | None = None
    voters: str | None = None
    across: tuple[str, ...] = ()
    non_voters: str | None = None
    eligible: str | None = None
    rate: str | None = None
    rate_unit: Literal["fraction", "percent"] | None = None
    keep: Literal["rate", "count"] | None = None
    fitted: bool = True


class AreaChoices(TableChoices):
    """`predictors` are the columns of numbers to use; by default, all of them."""

    predictors: tuple[str, ...] = ()


class FlowChoices(Value):
    """The files of two elections' votes by unit, and of a poll that recalls both.

    `units` are the columns that name a unit. Parties are read as `Recipe.parties` says, if at all.
    """

    before: str = ""
    after: str = ""
    recall: str = ""
    units: tuple[str, ...] = ()


class Recipe(Value):
    """`order` lists a dimension's categories in their natural order."""

    title: str = "Your data"
    population: PopulationChoices = PopulationChoices()
    surveys: tuple[SurveyChoices, ...] = ()
    margins: tuple[MarginChoices, ...] = ()
    earlier: tuple[MarginChoices, ...] = ()
    areas: AreaChoices | None = None
    parties: PartyChoices | None = None
    flows: FlowChoices | None = None
    dimensions: tuple[str, ...] = ()
    order: Mapping[str, tuple[str, ...]] = {}
    labels: Mapping[str, str] = {}

    def to_json(self) -> str:
        plain = self.model_dump(mode="json", exclude_defaults=True)
        entries = [
            plain.get("population", {}),
            *plain.get("surveys", ()),
            *plain.get("margins", ()),
        ]
        keys = set(plain).union(plain.get("population", ()), *entries)
        spread = any(entry.across for entry in self.margins)
        version = VERSION if spread or keys & _LATER_KEYS else 1
        return json.dumps({"version": version, **plain}, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_json(cls, content: bytes, source: str) -> "Recipe":
        if len(content) > MAX_BYTES:
            raise DataError(f"{source}: this is too large to be a recipe.")
        try:
            plain = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise DataError(f"{source}: this is not a recipe, which is JSON ({error}).") from None
        if not isinstance(plain, dict) or "version" not in plain:
            raise DataError(f'{source}: this is not a recipe: it has no "version".')
        return cls.from_plain(plain, source)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], source: str = "recipe") -> "Recipe":
        fields = dict(plain)
        if (version := fields.pop("version", VERSION)) not in (1, VERSION):
            raise DataError(
                f"{source}: the recipe has version {version!r}, and this Turnout Lab reads "
                f"versions up to {VERSION}. Update Turnout Lab, or save the recipe again."
            )
        try:
            return cls(**fields)
        except (SpecError, TypeError) as error:
            raise DataError(f"{source}: {error}") from None
