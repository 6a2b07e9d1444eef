"""From a file's respondents to its polls: one a wave, weighted, on turnout and on parties."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.dataset import Survey
from turnout_core.reading.ballots import LABEL
from turnout_core.reading.parts import SurveyPart
from turnout_core.reading.report import plural
from turnout_core.reading.survey import FIRST, WAVE, WEIGHT


def voting_from(part: SurveyPart) -> int:
    """The first step of the scale that counts as voting."""
    scale, first = part.choices.scale, part.choices.voting_from
    keys = [words.key(step) for step in scale]
    if len(set(keys)) < len(keys):
        part.log.add("error", f"the scale names a step twice: {listing(scale)}.")
    elif first is None and len(scale) == 2:
        return 1
    elif first is not None and words.key(first) in keys[1:]:
        return keys.index(words.key(first), 1)
    else:
        cause = (
            'choose the first answer that counts as voting ("voting_from" in a recipe) from '
            f"{listing(scale[1:])}."
        )
        part.log.add("error", cause, part.choices.outcome)
    return 1


def build_surveys(
    part: SurveyPart, people: pd.DataFrame, contacts: pd.DataFrame | None, first_voting: int
) -> None:
    """One poll, or one a wave. `contacts` are the respondents of a selection file."""
    choices = part.choices
    if contacts is None and FIRST in people:
        contacts = people[people[FIRST]]
    elif contacts is None and WEIGHT in people:
        contacts = people
    name = choices.name or PurePath(part.source.name).stem
    waves = people[WAVE].unique().tolist() if choices.split_waves else [None]
    for wave in waves:
        rows, counted = people, contacts
        if wave is not None:
            rows = people[people[WAVE] == wave]
            counted = None if contacts is None else contacts[contacts[WAVE] == wave]
        title = name if wave is None else f"{name} {wave}"
        if LABEL in rows and len(named := rows[rows[LABEL].notna()]):
            part.ballots[title] = (
                _weighted(named, f"{title}: parties", part) if WEIGHT in rows else named
            )
        if "answer" not in rows or (rows := rows[rows["answer"].notna()]).empty:
            continue
        if WEIGHT in rows:
            rows = _weighted(rows, title, part)
        voting = rows["answer"] >= first_voting
        if voting.all() or not voting.any():
            cause = (
                f"{'everybody' if voting.all() else 'nobody'} in {title!r} votes; is this the "
                "right column?"
            )
            part.log.add("warning", cause, choices.outcome)
        part.surveys.append(
            Survey(title, rows, choices.scale, first_voting, counted, part.source.name)
        )


def _weighted(rows: pd.DataFrame, title: str, part: SurveyPart) -> pd.DataFrame:
    """Scale the weights to sum to Kish's effective sample size, (Σw)²/Σw², which is at most n."""
    count, weight = rows["count"], rows[WEIGHT] / rows[WEIGHT].max()
    scaled = count * weight * np.sum(count * weight) / np.sum(count * weight**2)
    cause = (
        f"weighted, the {plural(count.sum(), 'respondent')} of {title!r} count as "
        f"{scaled.sum():,.0f}."
    )
    part.log.add("note", cause, part.choices.weight)
    return rows.assign(count=scaled)
