"""Which columns of a results file are the voters, the electorate or the turnout.

Names propose a reading, and the file's own arithmetic and the census must bear it out.
"""

from typing import Any

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.reading import answers, ballots
from turnout_core.reading.limits import Refusal
from turnout_core.reading.parts import MarginPart
from turnout_core.reading.report import Log
from turnout_core.reading.result_checks import CHOOSE, contradiction, is_vague, yes_and_no
from turnout_core.reading.tallies import SLACK, Tallies

Roles = dict[str, Any]


def settle_roles(part: MarginPart, tallies: Tallies) -> None:
    """Guess the columns unless the user has chosen them, whose choice is only commented on."""
    choices, log, table = part.choices, part.log, tallies.table
    if choices.outcome and not choices.count:
        part.settle(count=_count_column(tallies, choices.outcome))
    if choices.outcome or choices.voters or choices.rate or choices.across:
        voters, eligible = (
            words.find(c or "", tallies.counts) for c in (choices.voters, choices.eligible)
        )
        if voters and (cause := contradiction(tallies, voters, eligible, by_name=False)):
            log.add("warning", cause)
        return

    def named(role: str) -> str | None:
        return getattr(choices, role) or next(iter(words.named(tallies.possible, role)), None)

    eligible = named("eligible")
    roles = _by_answer(part, tallies)
    if not roles and (voters := named("voters")):
        roles = _by_voters(part, tallies, voters, eligible, named("non_voters"))
    roles = roles or _by_other_names(tallies, named("rate"), eligible, log)
    if not (roles := roles or _by_arithmetic(tallies, eligible, log)):
        raise Refusal(
            f"{CHOOSE} Expected 'voters', 'turnout', or 'voting_intent' with 'N'; "
            f"found {listing(table.columns, 15)}."
        )
    part.settle(**roles)


def _count_column(tallies: Tallies, outcome: str) -> str | None:
    rest = [column for column in tallies.possible if column != outcome]
    figures = [column for column in rest if column in tallies.table.numeric]
    return next(iter(words.named(rest, "count") or (figures if len(figures) == 1 else [])), None)


def _by_answer(part: MarginPart, tallies: Tallies) -> Roles:
    """A row of voters and a row of non-voters, who together are the electorate."""
    table = tallies.table
    free = list(dict.fromkeys([*tallies.labels, *tallies.possible]))
    worded = [c for c in free if words.mentions(c, "outcome") or words.named([c], "outcome")]
    said = [c for c in free if c not in table.numeric and c in worded]
    said += [
        c for c in free if answers.is_yes_no(table, c) and (c in worded or c not in table.numeric)
    ]
    if not said or not (count := _count_column(tallies, said[0])):
        return {}
    labels, is_votes = table.labels.get(said[0], set()), count in tallies.meaning("cast", "valid")
    if not any(map(answers.yes_or_no, labels)) and not part.choices.answers and is_votes:
        return {}  # kinds of vote, such as postal
    plain = words.name_key(said[0]) in ("voted", "voting_intent", "turnout", "will_vote")
    plain |= any(ballots.kind(label) == "abstained" for label in labels)
    if plain or part.choices.keep or len(labels) < 2 or not answers.is_yes_no(table, said[0]):
        return {"outcome": said[0], "count": count}
    if (everybody := tallies.total(count)) >= 0.95 * tallies.census:
        return {"outcome": said[0], "count": count}
    if is_votes:
        return {}
    raise Refusal(
        f"Yes and No in {said[0]!r} come to {everybody:,.0f} of the census's {tallies.census:,.0f} "
        f"people, so they may be the sides of a referendum. If they are, take {count!r} as the "
        'voters ("voters" in a recipe); if No means not voting, choose that column ("outcome" in a '
        "recipe)."
    )


def _by_voters(
    part: MarginPart, tallies: Tallies, voters: str, eligible: str | None, non_voters: str | None
) -> Roles:
    log = part.log
    if voters not in tallies.counts:
        if voters in tallies.rates:
            return {"rate": voters} if words.tokens(voters) == ["voted"] else {}
        return _voters(voters, eligible, non_voters)
    if words.name_key(voters) == "yes" and (cast := yes_and_no(part, tallies, voters)):
        own = eligible if eligible not in cast and tallies.total(eligible or "") else None
        if own and tallies.is_sum(own, cast):
            own = None
        log.add("note", f"the voters are {listing(cast)}, since Yes and No are both votes.")
        return {"eligible": own} | ({"across": cast} if len(cast) > 1 else {"voters": cast[0]})
    if not (cause := contradiction(tallies, voters, eligible)):
        _warn_of_a_winner(tallies, voters, log)
        return _voters(voters, eligible, non_voters)
    # A vague name gives way to a plain one, and so do "voters" who are the whole census.
    everybody = abs(tallies.total(voters) - tallies.census) <= 0.005 * tallies.census
    own = voters if everybody and not eligible else eligible
    for rival in tallies.meaning("cast", "valid") if everybody or is_vague(voters) else ():
        larger = tallies.total(rival) > tallies.total(voters)
        if larger == everybody or rival == voters or is_vague(rival):
            continue
        if not contradiction(tallies, rival, own if own != rival else None, besides=voters):
            log.add("note", f"taken as the voters, which {voters!r} is not.", rival)
            return {"voters": rival, "eligible": own if own != rival else None}
    raise Refusal(f"{cause} {CHOOSE.capitalize()}")


def _voters(voters: str, eligible: str | None, non_voters: str | None = None) -> Roles:
    return {"voters": voters, "eligible": eligible, "non_voters": None if eligible else non_voters}


def _warn_of_a_winner(tallies: Tallies, voters: str, log: Log) -> None:
    people = [c for c in tallies.labels if words.says(c, "contestant")]
    if people and is_vague(voters) and not tallies.places.groups.duplicated().any():
        cause = (
            f"taken as all the voters. Check that these are not just the votes for {people[0]!r}."
        )
        log.add("warning", cause, voters)


def _by_other_names(tallies: Tallies, rate: str | None, eligible: str | None, log: Log) -> Roles:
    """A stated turnout, else a count of ballots, else a rate that could be nothing else."""
    if len(tallies.turnouts) == 1:
        return {"rate": tallies.turnouts[0], "eligible": eligible}
    cast = tallies.meaning("cast") or tallies.meaning("valid")
    if cast and not tallies.turnouts:
        stated = tallies.meaning("eligible")
        eligible = eligible or (stated[0] if len(stated) == 1 else None)
        eligible = None if eligible in cast else eligible
        if len(cast) > 1 and any(character.isdigit() for character in "".join(cast)):
            return {}
        if cause := contradiction(tallies, cast[0], eligible):
            raise Refusal(f"{cause} {CHOOSE.capitalize()}")
        log.add("note", "taken as the number of voters.", cast[0])
        return {"voters": cast[0], "eligible": eligible}
    if len(tallies.rates) != 1:
        return {}
    (only,) = tallies.rates
    signed = tallies.table.rows[only].str.endswith("%").any()
    fraction = not tallies.counts and tallies.table.rows[only].str.match(r"[01]?[.,]|[01]$").all()
    if not (only == rate or signed or fraction) or words.says(
        only, "party", "negation", "contestant"
    ):
        return {}
    contested = any(words.says(c, "contestant") for c in tallies.labels)
    if contested or words.label_is(only.strip("%() "), "yes") or words.says(only, "ballots"):
        return {}
    # Beside other counts, it must be one of them over the electorate, and not a share of the votes.
    tops = [c for c in tallies.counts if c != eligible and c not in tallies.meaning("eligible")]
    bottoms = [None, *(c for c in tallies.counts if tallies.total(c) >= 0.8 * tallies.census)]
    if tops and not any(tallies.gives(only, t, b, SLACK) for t in tops for b in bottoms):
        return {}
    log.add("note" if only == rate else "warning", "taken as the turnout rate.", only)
    return {"rate": only, "eligible": eligible}


def _by_arithmetic(tallies: Tallies, eligible: str | None, log: Log) -> Roles:
    """With no telling name: the electorate less the non-voters, or the votes of the parties."""
    counts, census = list(tallies.counts), tallies.census
    if len(counts) == 1 and words.mentions(counts[0], "outcome") and not tallies.rates:
        if words.says(counts[0], "negation", "another_question", "party", "electorate"):
            return {}
        log.add("warning", "taken as the number of voters.", counts[0])
        return {"voters": counts[0]}
    known = tallies.meaning("eligible", "abstained", "cast", "valid")
    parts = [c for c in counts if c not in known and c != eligible and not words.is_total(c)]
    dated = any(words.says(c, "period") or any(map(str.isdigit, c)) for c in parts)
    if len(parts) < 2 or dated or tallies.meaning("cast", "valid"):
        return {}
    votes = tallies.added(parts)
    stated = next((c for c in counts if words.is_total(c) and tallies.is_sum(c, parts)), None)
    leader = max(parts, key=tallies.total)
    varies = any((tallies.counts[c] > 1.02 * tallies.counts[leader]).any() for c in parts)
    worded = sum(words.says(c, "party") for c in parts) >= len(parts) / 2 and (
        words.says(leader, "party") or len(parts) > 2
    )
    confirmed = any(tallies.gives(rate, votes, None, SLACK) for rate in tallies.turnouts)
    if not (stated or varies or worded or confirmed) or not 0.1 < votes.sum() / census < 0.97:
        return {}
    own = next((c for c in [eligible, *tallies.meaning("eligible")] if c and c != stated), None)
    if stated:
        log.add("note", f"taken as the voters: it is the sum of {listing(parts)}.", stated)
        return {"voters": stated, "eligible": own}
    log.add("warning", f"the voters are taken to be the sum of {listing(parts, 30)}.")
    return {"across": parts, "eligible": own}
