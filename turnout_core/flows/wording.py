"""What a fit of flows assumes of its data, and what should make a reader wary, in plain words."""

from turnout_core.data.checks import listing
from turnout_core.data.elections import JOINED, LEFT, Elections
from turnout_core.flows.counts import balanced, who_stood
from turnout_core.reading import ballots
from turnout_core.reading.report import plural

FEW_UNITS = 15
#: A unit's total that changes by more than this share is no longer much the same people.
LARGE_CHANGE = 0.25


def _abstention(elections: Elections) -> list[bool]:
    tables = (elections.before, elections.after)
    return [any(ballots.kind(option) == "abstained" for option in table) for table in tables]


def assumptions(elections: Elections) -> list[str]:
    before, after = balanced(elections)
    joined, left = (
        votes[name].sum() if name in votes else 0
        for votes, name in ((before, JOINED), (after, LEFT))
    )
    notes = ["Every unit counts the same number both times, taken to be the same people."]
    if joined or left:
        grew = f"Units that grew add {joined:,.0f} people as “{JOINED}”, taken to vote much as their unit does."  # noqa: E501
        shrank = (
            f"Units that shrank lose {left:,.0f} as “{LEFT}”, taken from all options about alike."
        )
        rest = (
            "These are net changes: those who replaced someone who died or moved count as that "
            "person."
            if all(_abstention(elections))
            else "Non-voters are not counted, so this is mostly a change in turnout."
        )
        parts = ["The electorates differ.", grew * bool(joined), shrank * bool(left), rest]
        notes = [" ".join(filter(None, parts))]
    earlier, later = elections.before.columns, elections.after.columns
    ended, new = earlier.difference(later, sort=False), later.difference(earlier, sort=False)
    if len(ended) and len(new):
        notes.append(
            f"Only the earlier election has {listing(ended, 4)}, and only the later "
            f"{listing(new, 4)}. Those that are strong in the same units are taken to be related."
        )
    stood = who_stood(elections.after.to_numpy().T)
    absent = zip(elections.after, (stood == 0).sum(axis=1), strict=True)
    if places := [f"{option} in {plural(count, 'unit')}" for option, count in absent if count]:
        notes.append(f"Taken not to have stood in the later election: {', '.join(places)}.")
    if elections.poll is not None:
        notes.append(
            f"The poll of {elections.poll.to_numpy().sum():,.0f} recalled votes is allowed to "
            "overstate some parties, and loyalty."
        )
    return notes


def warnings(elections: Elections) -> tuple[str, ...]:
    found, count = [], len(elections.units)
    if elections.poll is None and count < FEW_UNITS:
        found.append(
            f"With {plural(count, 'unit')} and no poll, these flows come mostly from the "
            "assumption that most people keep their party. Use smaller units, or add a poll."
        )
    elif elections.poll is None and all(_abstention(elections)):
        found.append(
            "Results alone miss much of the movement that cancels out within a unit, so loyalty "
            "and staying home may be overstated beyond the intervals. A poll of recalled votes "
            "would show it."
        )
    if len(set(_abstention(elections))) == 2:
        found.append("Only one of the two results counts non-voters. Give both the electorate.")
    ratio = elections.after.sum(axis=1) / elections.before.sum(axis=1)
    if len(changed := ratio[(ratio - 1).abs() > LARGE_CHANGE]):
        found.append(
            f"The total changes by over {LARGE_CHANGE:.0%} in {plural(len(changed), 'unit')}, such "
            f"as {changed.index[0]}. Check that the boundaries are the same."
        )
    return tuple(found)
