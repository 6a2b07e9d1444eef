"""What in a results file speaks against taking a column as its voters."""

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import MarginPart
from turnout_core.reading.repeats import splitting
from turnout_core.reading.tallies import SLACK, Tallies, meaning

CHOOSE = 'choose the column with the voters or the turnout ("voters" or "rate" in a recipe).'


def is_vague(column: str) -> bool:
    """Whether a name suits one party's votes as well as everybody's."""
    return words.name_key(column) in ("yes", "votes", "votos", "stimmen", "äänet", "röster")


def contradiction(
    tallies: Tallies, voters: str, eligible: str | None, besides: str = "", *, by_name: bool = True
) -> str | None:
    """A sentence with both figures, if the file's turnout or its other counts disagree."""
    ours, census = tallies.total(voters), tallies.census
    if not ours or eligible not in (None, *tallies.counts):
        return None
    for rate in tallies.turnouts:
        bottoms = [None, *(c for c in tallies.counts if c != voters)]
        if any(tallies.gives(rate, voters, bottom, SLACK) for bottom in bottoms):
            return _against_the_electorate(tallies, voters, eligible, rate) if by_name else None
    if len(tallies.turnouts) == 1 and (cause := _against_turnout(tallies, voters, eligible)):
        return cause
    if not by_name:
        return None
    contested = any(words.says(column, "contestant") for column in tallies.labels)
    for rival in tallies.meaning("cast", "valid"):
        theirs = tallies.total(rival)
        dated = any(character.isdigit() for character in rival)
        if rival != besides and theirs and not dated and not 0.88 < theirs / ours < 1.12:
            # Fewer "votes" beside plain ballots are a party's, and "voters" may be the register.
            if is_vague(rival) and theirs < ours and (contested or ours < 0.75 * census):
                continue
            if words.name_key(rival) == "voters" and theirs > ours and not is_vague(voters):
                continue
            return f"{voters!r} has {ours:,.0f} voters, but {rival!r} has {theirs:,.0f}."
    if cause := _beside_other_figures(tallies, voters, eligible, contested):
        return cause
    unclear = eligible and meaning(eligible) != "eligible" and is_vague(voters)
    if unclear and (theirs := tallies.total(eligible or "")) < 0.9 * census:
        return (
            f"{eligible!r} has {theirs:,.0f} of the census's {census:,.0f} people, so it may be "
            f"all the votes, and the {ours:,.0f} of {voters!r} one party's."
        )
    return None


def _beside_other_figures(
    tallies: Tallies, voters: str, eligible: str | None, contested: bool
) -> str | None:
    """Figures with no telling name, which suggest one side's votes or the register."""
    ours, census = tallies.total(voters), tallies.census
    others = [c for c in tallies.counts if c not in (voters, eligible) and meaning(c) is None]
    said = f"{voters!r} has {ours:,.0f} of the census's {census:,.0f} people, and may be"
    yes = words.name_key(voters) == "yes"
    if yes and others and not any(ours + tallies.total(c) >= 0.95 * census for c in others):
        return f"{said} one side's votes: {others[0]!r} has {tallies.total(others[0]):,.0f}."
    if contested and is_vague(voters) and not tallies.places.groups.duplicated().any():
        for rate in tallies.rates:
            if not any(tallies.gives(rate, voters, c, SLACK) for c in [None, *tallies.counts]):
                return f"{said} the winner's votes: {rate!r} is {tallies.rates[rate].mean():.1%}."
    if eligible or ours < 0.8 * census or words.name_key(voters) != "voters":
        return None
    parties = [c for c in others if words.says(c, "party")]
    if len(parties) > 1 and 0.35 < (votes := tallies.added(others).sum()) / ours < 0.8:
        return f"{said} the register: {listing(others)} have {votes:,.0f} votes."
    for top in (c for c in others if c not in parties and not tallies.is_sum(voters, others, 0.1)):
        for rate in (
            c for c in tallies.rates if not set(words.tokens(top)) <= set(words.tokens(c))
        ):
            if tallies.gives(rate, top, voters, 0.006) and tallies.total(top) > 0.4 * ours:
                return (
                    f"{said} the register: {rate!r} is {top!r} ({tallies.total(top):,.0f}) over it."
                )
    return None


def _against_the_electorate(
    tallies: Tallies, voters: str, eligible: str | None, rate: str
) -> str | None:
    """The voters fit the stated turnout, but not over the column taken for the electorate."""
    if (
        not eligible
        or meaning(eligible) == "eligible"
        or tallies.gives(rate, voters, eligible, SLACK)
    ):
        return None
    return (
        _both(tallies, voters, eligible, rate)
        if tallies.total(eligible) < 0.9 * tallies.census
        else None
    )


def _against_turnout(tallies: Tallies, voters: str, eligible: str | None) -> str | None:
    (rate,) = tallies.turnouts
    for top in tallies.counts:
        for bottom in [*tallies.counts, None]:
            if top != voters and tallies.gives(rate, top, bottom, 0.006):
                if 0.88 < tallies.total(top) / tallies.total(voters) < 1.12:
                    return None
                over = repr(bottom) if bottom else "the census"
                return (
                    f"{voters!r} has {tallies.total(voters):,.0f} voters, but {rate!r} is {top!r} "
                    f"over {over}, which makes them {tallies.total(top):,.0f}."
                )
    people = tallies.total(eligible) if eligible else tallies.census
    stated = tallies.rates[rate].mean()
    if not people or not stated > 0:
        return None
    # A register can be a good deal smaller than the census, or a little larger.
    low, high = (0.9, 1.1) if eligible and meaning(eligible) == "eligible" else (0.6, 1.25)
    implied = tallies.total(voters) / stated / people
    return None if low < implied < high else _both(tallies, voters, eligible, rate)


def _both(tallies: Tallies, voters: str, eligible: str | None, rate: str) -> str:
    people = tallies.total(eligible) if eligible else tallies.census
    over = splitting(tallies.labels, tallies.places.groups)
    return (
        f"{voters!r} over {repr(eligible) if eligible else 'the census'} is a turnout of "
        f"{tallies.total(voters) / people:.1%}, but {rate!r} says {tallies.rates[rate].mean():.1%}."
    ) + (f" Its rows are added up over {listing(over)}." if over else "")


def yes_and_no(part: MarginPart, tallies: Tallies, yes: str) -> list[str]:
    """The columns of the voters if Yes and No are sides; none if No means not voting."""
    no = next((c for c in tallies.counts if words.name_key(c) == "no"), None)
    if no is None or part.choices.keep:
        return []
    both = tallies.total(yes) + tallies.total(no)
    stated = next(iter(tallies.meaning("eligible")), None)
    whole = [c for c in tallies.meaning("cast", "valid") if tallies.is_sum(c, [yes, no], 0.12)]
    if stated and both >= 0.99 * tallies.total(stated):
        return []
    if not stated and not whole and both >= 0.95 * tallies.census:
        return []
    if whole and (stated or both < 0.95 * tallies.census):
        return whole[:1]
    sides = [yes, no, *tallies.meaning("invalid")]
    votes = tallies.added(sides)
    if stated or any(tallies.gives(rate, votes, None, SLACK) for rate in tallies.turnouts):
        return sides
    if both >= 0.95 * tallies.census:
        return []
    raise Refusal(
        f"{yes!r} and {no!r} come to {both:,.0f} of the census's {tallies.census:,.0f} people, so "
        'they may be the sides of a referendum. If they are, add them up ("across" in a recipe); '
        'if No means not voting, choose them ("voters" and "non_voters" in a recipe).'
    )
