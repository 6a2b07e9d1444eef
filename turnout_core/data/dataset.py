"""`Dataset`: a population table, polls and official margins, checked against each other."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from turnout_core.data import checks, plain
from turnout_core.data.choices import Choices
from turnout_core.data.elections import Elections
from turnout_core.data.groups import group_index, is_grouping
from turnout_core.data.tables import Areas as Areas
from turnout_core.data.tables import Margin as Margin
from turnout_core.data.tables import Survey as Survey
from turnout_core.data.wider_bands import WiderBands
from turnout_core.errors import DataError, SpecError

T = TypeVar("T")
_MOST_REMEMBERED = 2000


@dataclass(frozen=True, eq=False)
class Dataset:
    """Everything a fit reads. `read_dataset` makes one from files. Treat the tables as read-only.

    Args:
        name: A short name.
        population: A row for each cell: category columns and `N`. A categorical column keeps its
            category order; any other takes the order of first appearance. Repeated cells are summed
            and empty ones dropped. A simulated dataset has its true voters in `voters`.
        surveys: The polls.
        margins: The official results.
        dimensions: The default model dimensions. Unless given, the columns that some poll or fitted
            margin has (without a poll, all), less those that merely group another.
        title: What pages and reports call it.
        labels: Headings for columns.
        ordered: The columns whose categories have a natural order.
        synthetic: Whether it is invented.
        true_parameters: A simulated dataset's true `rho`, `overreporting` and the like.
        credits: Who made the data.
        notes: What was left out on reading.
        source: The population's file name, for messages.
        areas: Numeric predictors.
        earlier: The turnout of an earlier election.
        choices: The party polls and the official votes.
        elections: The two results that flows are estimated from.

    Example:
        >>> census = pd.DataFrame({"region": ["North", "South"], "N": [1000, 2000]})
        >>> total = Margin("total", (), pd.DataFrame({"voters": [1800], "eligible": [3000]}))
        >>> Dataset("mine", census, margins=(total,)).categories("region")
        ('North', 'South')
    """

    name: str
    population: pd.DataFrame
    surveys: tuple[Survey, ...] = ()
    margins: tuple[Margin, ...] = ()
    dimensions: tuple[str, ...] = ()
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    ordered: tuple[str, ...] = ()
    synthetic: bool = False
    true_parameters: Mapping[str, float] = field(default_factory=dict)
    credits: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    source: str = ""
    areas: Areas | None = None
    earlier: tuple[Margin, ...] = ()
    choices: Choices | None = None
    elections: Elections | None = None

    def __post_init__(self) -> None:
        def put(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        wider = WiderBands(checks.population(self.population, self.source or "population"))
        surveys = [wider.regrouped(survey) for survey in self.surveys]
        margins, earlier = (
            [wider.regrouped(margin) for margin in tables]
            for tables in (self.margins, self.earlier)
        )
        choices = self.choices and dataclasses.replace(
            self.choices,
            polls=tuple(wider.regrouped(poll) for poll in self.choices.polls),
            results=self.choices.results and wider.regrouped(self.choices.results),
        )
        put("population", cells := wider.cells)
        put("choices", choices and choices.checked(cells))
        put("surveys", tuple(checks.survey(survey, cells) for survey in surveys))
        put("margins", tuple(checks.margin(margin, cells) for margin in margins))
        put("earlier", tuple(checks.margin(margin, cells) for margin in earlier))
        put("areas", self.areas and checks.areas(self.areas, cells))
        checks.distinct("poll", [survey.name for survey in self.surveys])
        checks.distinct("margin", [margin.name for margin in self.margins])
        checks.distinct("earlier table", [margin.name for margin in self.earlier])
        put("title", self.title or self.name)
        put("dimensions", tuple(self.dimensions) or self._default_dimensions(wider.parents))
        for name, parent in wider.parents.items():
            put("labels", {name: f"{self.label(parent)}, wider bands", **self.labels})
            put("ordered", tuple(dict.fromkeys([*self.ordered, name])))
        self.check_columns([*self.dimensions, *self.ordered])

    def _default_dimensions(self, parents: Mapping[str, str]) -> tuple[str, ...]:
        for survey in self.surveys:
            if not any(column in survey.table for column in self.columns):
                raise DataError(
                    f"{survey.source or survey.name}: no column in common with the population, "
                    f"which has {', '.join(self.columns)}."
                )
        spoken = [column for survey in self.surveys for column in survey.table]
        spoken += [column for margin in self.margins if margin.fitted for column in margin.by]
        spoken += [self.areas.by] if self.areas else []
        if self.choices:
            spoken += [column for poll in self.choices.polls for column in poll.table]
            spoken += self.choices.results.by if self.choices.results else []
        spoken = [parents.get(column, column) for column in spoken]
        return self.finest([c for c in self.columns if c in spoken or not self.surveys])

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        return {}  # not a `SizedCache`, whose lock would keep a dataset from being copied

    def remembered(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """A small fact about this dataset, worked out once. Pages ask again at every click."""
        memory = self._memory
        if (found := memory.get(key, memory)) is memory:
            if len(memory) >= _MOST_REMEMBERED:
                memory.clear()
            found = memory[key] = work_out()
        return found

    def is_grouping(self, coarse: str, fine: str) -> bool:
        """Whether each category of the column `fine` lies within one category of `coarse`."""
        return self.remembered(
            ("grouping", coarse, fine), lambda: is_grouping(self.population, coarse, fine)
        )

    def finest(self, columns: Iterable[str]) -> tuple[str, ...]:
        """These columns, less those that merely group another of them."""
        kept = list(dict.fromkeys(columns))
        for column in kept[::-1]:
            if any(self.is_grouping(column, other) for other in kept if other != column):
                kept.remove(column)
        return tuple(kept)

    def poll_resolution(
        self, poll: Survey | pd.DataFrame, dimensions: Sequence[str] | None = None
    ) -> dict[str, str | None]:
        """What a poll tells of each dimension: the dimension itself if it has that or a finer
        column, else its finest column that groups it, else `None`."""
        table = poll.table if isinstance(poll, Survey) else poll
        own = [column for column in self.columns if column in table]

        def known_by(dimension: str) -> str | None:
            if dimension in own or any(self.is_grouping(dimension, column) for column in own):
                return dimension
            sizes = {c: len(self.categories(c)) for c in own if self.is_grouping(c, dimension)}
            return max((c for c in sizes if sizes[c] > 1), key=sizes.__getitem__, default=None)

        return {d: known_by(d) for d in (self.dimensions if dimensions is None else dimensions)}

    @property
    def columns(self) -> tuple[str, ...]:
        """Every category column, groupings included: what results can be shown by."""
        return tuple(c for c in self.population.columns if c not in ("N", "voters"))

    @property
    def has_truth(self) -> bool:
        return "voters" in self.population

    def categories(self, column: str) -> tuple[str, ...]:
        if column not in self._categories:
            self.check_columns([column])
            self._categories[column] = tuple(self.population[column].cat.categories.tolist())
        return self._categories[column]

    @cached_property
    def _categories(self) -> dict[str, tuple[str, ...]]:
        return {}

    def label(self, column: str) -> str:
        """A column's name as a reader should see it."""
        words = column.replace("_", " ").strip()
        return self.labels.get(column) or words[:1].upper() + words[1:]

    def check_columns(self, columns: Iterable[str]) -> None:
        for column in columns:
            if column not in self.columns:
                raise SpecError(
                    f"The population has no column {column!r}; "
                    f"choose from {', '.join(self.columns)}."
                )

    def groups(
        self, by: Sequence[str], where: Mapping[str, Collection[str]] | None = None
    ) -> tuple[np.ndarray, pd.DataFrame]:
        """Each cell's group (−1 outside `where`), and the groups with their `population`."""
        self.check_columns(by)
        if len(set(by)) < len(by):
            raise SpecError(f"A column is named twice in {', '.join(by)}.")
        keep = np.ones(len(self.population), dtype=bool)
        for column, wanted in (where or {}).items():
            wanted = [wanted] if isinstance(wanted, str) else list(wanted)
            known = self.categories(column)
            if unknown := [value for value in wanted if value not in known]:
                raise SpecError(
                    f"Column {column!r} has no category {unknown[0]!r}; "
                    f"choose from {checks.listing(known)}."
                )
            keep &= self.population[column].isin(wanted).to_numpy()
        if not keep.any():
            raise SpecError("Nobody in the population matches this filter.")
        index = np.full(len(keep), -1, dtype=np.int64)
        index[keep], table = group_index(self.population[keep], by)
        table["population"] = np.bincount(index[keep], self.population["N"].to_numpy()[keep])
        return index, table

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what a turnout fit reads; titles, labels, notes and `choices` do not count."""
        digest = hashlib.sha256()
        tables: list[tuple[Any, pd.DataFrame | None]] = [("population", self.population)]
        for survey in self.surveys:
            tables.append(([survey.name, survey.answers, survey.voting_from], survey.table))
            tables.append(("selection", survey.selection))
        tables += [(margin.name, margin.table) for margin in self.margins]
        tables += [(["earlier", margin.name], margin.table) for margin in self.earlier]
        tables += [(["areas", self.areas.by], self.areas.table)] if self.areas else []
        for about, table in tables:
            digest.update(json.dumps([about, plain.plain_table(table)]).encode())
        return digest.hexdigest()

    @cached_property
    def choices_fingerprint(self) -> str:
        """The same for what a fit of party choice reads besides; empty without `choices`."""
        if self.choices is None:
            return ""
        tables = [poll.table for poll in self.choices.polls]
        tables.append(self.choices.results and self.choices.results.table)
        return hashlib.sha256(json.dumps(list(map(plain.plain_table, tables))).encode()).hexdigest()

    def __repr__(self) -> str:
        people, columns = self.population["N"].sum(), ", ".join(self.columns)
        parts = f"polls: {len(self.surveys)}, tables of results: {len(self.margins)}"
        return f"<Dataset {self.name}: {people:,.0f} people by {columns}; {parts}>"

    def _repr_html_(self) -> str:
        from turnout_core import notebook

        return notebook.dataset_html(self)

    def to_plain(self) -> dict[str, Any]:
        """The dataset as JSON-ready data; `from_plain` reverses it."""
        return plain.written(self)

    @classmethod
    def from_plain(cls, fields: Mapping[str, Any]) -> "Dataset":
        return cls(**plain.read(fields))
