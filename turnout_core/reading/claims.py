"""The last check: what the polls claim, against the turnout that the results and census make."""

from turnout_core.data import words
from turnout_core.reading.repeats import ADVICE
from turnout_core.reading.result import Reading


def compare_claims(reading: Reading) -> None:
    """Polls overstate turnout. One far below the results has its answers the wrong way round."""
    margins = [part.margin for part in reading.margins if part.margin]
    if not margins:
        return
    official = max(margins, key=lambda margin: margin.table["eligible"].sum()).turnout
    counted = all(part.choices.voters or part.choices.across for part in reading.margins)
    counted &= not any(p.choices.eligible or p.choices.non_voters for p in reading.margins)
    for part, asked in zip(reading.surveys, reading.asked.surveys, strict=True):
        for poll in (poll for poll in part.surveys if poll.respondents >= 50):
            claimed, column = poll.claimed_turnout, part.choices.outcome or part.party_column
            figures = f"{claimed:.1%} say that they vote, and official turnout is {official:.1%}."
            if claimed < min(official - 0.15, 0.4):
                plain = asked.outcome or part.party_column or words.named([column or ""], "outcome")
                cause = f"{figures} Is this the right column (--outcome), and does Yes mean voting?"
                part.log.add("warning" if plain else "error", cause, column)
                if not plain:
                    part.settle(outcome=None)
            elif counted and official < min(0.35, claimed / 2) and reading.population.unconfirmed:
                cause = f"{figures} This column may count the same people more than once. {ADVICE}"
                population = reading.population
                for doubtful in population.unconfirmed:
                    population.log.add("error", cause, doubtful)
                    kept = {c: n for c, n in population.choices.columns.items() if c != doubtful}
                    population.settle(columns=kept)
            elif claimed > official + 0.4:
                cause = f"{figures} Are the results all the voters, and is the census right?"
                part.log.add("warning", cause, column)
