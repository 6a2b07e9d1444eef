"""The reading in a few lines: which column was taken for what, and the figures that result."""

from collections.abc import Iterable

from turnout_core.data.checks import listing
from turnout_core.data.dataset import Dataset, Margin, Survey
from turnout_core.reading.parts import MarginPart, Part, PopulationPart, SurveyPart
from turnout_core.reading.result import Reading


def summary(reading: Reading) -> list[str]:
    """A line for each table. None until the files make a dataset."""
    if (data := reading.dataset) is None:
        return []
    lines = [_population(reading.population, data)] if reading.population.table else []
    sources = [part for part in reading.surveys for _ in part.surveys]
    for part, poll in zip(sources, data.surveys, strict=False):
        lines.append(_poll(part, poll, data))
    for title, parts, margins in (
        ("Results", reading.turnout_parts, data.margins),
        ("Earlier election", reading.earlier, data.earlier),
    ):
        lines += [f"{title} {_results(*pair)}" for pair in zip(parts, margins, strict=False)]
    if (choices := data.choices) and reading.asked.parties:
        facts = [f"{poll.respondents:,.0f} respondents of {poll.source}" for poll in choices.polls]
        if counted := choices.results:
            facts.append(f"{counted.table['votes'].sum():,.0f} votes of {counted.source}")
        lines.append(f"Parties: {listing(choices.options, 20)}, from {' and '.join(facts)}.")
    if data.elections and reading.flow_logs:
        before, after = data.elections.before, data.elections.after
        lines.append(
            f"Flows ({reading.flow_logs[0].file} to {reading.flow_logs[1].file}): {len(after):,} "
            f"units, from {before.shape[1]} options to {after.shape[1]}."
        )
    if reading.areas and data.areas:
        lines.append(
            f"Areas ({data.areas.source}): {listing(data.areas.predictors, 20)} for "
            f"{len(data.areas.table):,} areas, by {_columns(reading.areas, [data.areas.by])}."
        )
    return lines


def poll_knowledge(data: Dataset, poll: Survey, *, labelled: bool = False) -> str:
    """What a poll tells about each dimension, as a sentence."""
    name = data.label if labelled else str
    known = data.poll_resolution(poll)
    whole = [name(dimension) for dimension, column in known.items() if column == dimension]
    clauses = [f"gives {', '.join(whole)}"] if whole else []
    for dimension, column in known.items():
        if column not in (None, dimension):
            groups = f"in {len(data.categories(column))} groups of its"
            size = f"{groups} {len(data.categories(dimension))}"
            wider = "wider bands" if column.startswith(f"{dimension}_wide") else name(column)
            clauses.append(f"knows {name(dimension)} only by {wider}, {size}")
    if lacking := [name(dimension) for dimension, column in known.items() if column is None]:
        clauses.append(f"says nothing of {', '.join(lacking)}")
    return f"It {'; it '.join(clauses)}."


def _columns(part: Part, names: Iterable[str]) -> str:
    found = {name: part.matches[name].column for name in names if name in part.matches}
    return ", ".join(n if n == column else f"{n} (from {column!r})" for n, column in found.items())


def _population(part: PopulationPart, data: Dataset) -> str:
    source = listing([part.choices.count] if part.choices.count else part.choices.across, 2)
    sizes = [f"{name} ({len(data.categories(name))})" for name in data.dimensions]
    return (
        f"Population ({part.source.name}): {data.population['N'].sum():,.0f} people from {source}, "
        f"in {len(data.population):,} cells. Dimensions: {', '.join(sizes)}."
    )


def _poll(part: SurveyPart, poll: Survey, data: Dataset) -> str:
    choices = part.choices
    counted = f"counted in {choices.count!r}" if choices.count else "one a row"
    counted += f", weighted by {choices.weight!r}" if choices.weight else ""
    line = (
        f"Poll {poll.name} ({poll.source}): {poll.respondents:,.0f} respondents, {counted}; "
        f"{poll.claimed_turnout:.1%} voting by {choices.outcome or part.party_column!r}"
    )
    if poll.selection is not None:
        line += f"; {poll.selection['count'].sum():,.0f} in the selection counts"
    if renamed := [name for name, match in part.matches.items() if match.column != name]:
        line += f"; {_columns(part, renamed)}"
    return f"{line}. {poll_knowledge(data, poll)}"


def _results(part: MarginPart, margin: Margin) -> str:
    choices = part.choices
    voters = choices.voters or choices.rate or choices.count
    source = repr(voters) if voters else listing(choices.across, 4)
    source += f" by {choices.outcome!r}" if choices.outcome else ""
    if part.by_party:
        source = f"the parties of {part.party_column!r}" if part.party_column else "the parties"
    electorate = choices.eligible or choices.non_voters
    source += f" and {electorate!r}" if electorate else ""
    groups = f"by {_columns(part, part.matches)}" if margin.by else "in all"
    use = "" if part.earlier else ", fitted" if margin.fitted else ", held out"
    return (
        f"({margin.source}): {margin.table['voters'].sum():,.0f} voters from {source}, {groups}; "
        f"{margin.turnout:.1%} turnout{use}."
    )
