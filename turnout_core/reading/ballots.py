"""What the labels of a party column mean, and which options they come to."""

import re
from collections.abc import Collection, Mapping
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from turnout_core.data import words
from turnout_core.data.checks import listing
from turnout_core.data.choices import INVALID, MAX_OPTIONS, OTHER
from turnout_core.reading.report import Log
from turnout_core.reading.suggestions import suggest
from turnout_core.values import Value

ABSTAINED = "Did not vote"
#: The columns of a table of votes, beside its units'. No column of a file has such a name.
LABEL, KIND, VOTES = ":label", ":kind", ":votes"
Kind = Literal["party", "other", "invalid", "abstained", "unknown", "eligible", "cast", "valid"]
#: The kinds that are a ballot in the box, and those that sum others up.
BALLOTS, SUMS = ("party", "other", "invalid"), ("eligible", "cast", "valid")
#: A party that this share of a poll names must be found in the results.
NOTICEABLE = 0.03

# Matched against the whole of `words.name_key(label)`, in this order.
_PATTERNS: dict[Kind, str] = {
    "abstained": r"(i_)?(did|would|will|do)_?(not|n_?t)_vote(_.*)?|won_?t_vote|not_vot(ed|ing)"
    r"|non_?voters?|no_vote|abst(ain(ed|ers?)?|entions?|enci[oó]n)|stayed_(at_)?home"
    r"|nicht_?w(ä|ae)hle(r|nde)|nicht_gewählt|ei_(hääletanud|valinud|valiks)|röstade_inte",
    "unknown": r"|(do_?(not|n_?t)|can_?(not|t))_(know|remember|recall|say)(_.*)?|dk(_na)?|n_?a"
    r"|refus(ed|al)(_.*)?|no_(answer|opinion|response)|undecided|not_(sure|asked|applicable)"
    r"|unsure|(prefer|rather)_not_(to_)?(say|answer)|skipped|missing|(not_|in)eligible(_to_vote)?"
    r"|too_young(_.*)?|wei(ß|ss)_nicht|keine_angabe|ei_oska_öelda|vet_(ej|inte)",
    "invalid": r"((invalid|spoil(t|ed)|rejected|informal|blank|null|void)_?(and_|or_)?)+"
    r"(_?(votes?|ballots?|(ballot_)?papers?))?|ungültige?(_stimmen)?|kehtetud?(_sedelid)?"
    r"|blancs?|nuls?|blancs_et_nuls|nulos|ogiltiga(_röster)?",
    "other": r"(all_|an_?|some_)?others?(_(part(y|ies)|candidates?|votes))?|sonstige|übrige|andere"
    r"|muud?|övriga(_partier)?|autres?|otros|altri",
    "eligible": r"(total_)?(eligible|registered)(_voters)?|electorate|electors|population"
    r"|wahlberechtigte|inscrits|valijaid|röstberättigade",
    "valid": r"(total_)?(valid|formal)(_(votes?|ballots))?|gültige(_stimmen)?|exprimés",
    "cast": r"(total_)?(voters|voted|turnout|votes|ballots)(_(cast|total))?|wähle(r|nde)|votants",
}
_JOINED = re.compile(r"\s*[/+&]\s*|\s+(?:and|-)\s+")


class PartyChoices(Value):
    """`column` names the party, in polls and in long results.

    `labels` gives a label another: a party's spelling in the other files, its coalition, "Other",
    "Did not vote", or `None` to leave it out. Parties under the share `other_below` join Other.
    """

    column: str = "vote"
    other_below: Annotated[float, Field(ge=0, lt=0.5)] = 0.005
    labels: Mapping[str, str | None] = {}

    def relabelled(self, values: pd.Series) -> pd.Series:
        """Each label as chosen. One that is left out becomes blank."""
        chosen = {words.key(label): target or "" for label, target in self.labels.items()}
        return words.each(values, lambda label: chosen.get(words.key(label), label), str)


def kind(label: str) -> Kind:
    name = words.name_key(label) if label.strip("-. ") else ""
    for meaning, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, name):
            return meaning
    return "cast" if words.label_is(label.strip(":.* "), "total") else "party"


def kinds(labels: pd.Series) -> pd.Series:
    return words.each(labels, kind, str)


def settle_options(
    votes: pd.Series | None,
    polls: Collection[tuple[pd.Series, Log]],
    choices: PartyChoices,
    log: Log,
) -> tuple[tuple[str, ...], dict[str, str]]:
    """The options, largest first, and the option of each label's key.

    `votes` and each poll's series count ballots by label. The results say which options there
    are, or without any, the polls. `log` is that of the file that does.
    """
    named = pd.concat([counts for counts, _ in polls]) if polls else pd.Series(dtype=float)
    counted = named if votes is None else votes[votes > 0]
    names: dict[str, str] = {}
    for label in [*counted.index, *named.index]:
        general = {"other": OTHER, "invalid": INVALID}.get(kind(label), label)
        names.setdefault(words.key(label), general)
    if votes is not None:
        _join_coalitions(names, counted.index, named.index, log)

    def by_name(counts: pd.Series) -> pd.Series:
        return counts.groupby([names[words.key(label)] for label in counts.index]).sum()

    sizes = by_name(counted).sort_values(ascending=False, kind="stable")
    kept = _large_enough(sizes / sizes.sum(), choices, log)
    for counts, poll_log in polls:
        _check_poll(by_name(counts), sizes, kept, choices.column, poll_log)
    has_other = len(kept) < len(sizes)
    options = {key: name if name in kept else OTHER for key, name in names.items()}
    return (
        (*kept, *([OTHER] if has_other else [])),
        {key: option for key, option in options.items() if has_other or option != OTHER},
    )


def _join_coalitions(names: dict[str, str], results: pd.Index, polled: pd.Index, log: Log) -> None:
    """Where one file has `A/B` and the other `A` and `B`, they are one option."""
    for joint, apart in ((polled, results), (results, polled)):
        there, here = set(map(words.key, apart)), set(map(words.key, joint))
        for label in dict.fromkeys(joint):
            members = [words.key(part) for part in _JOINED.split(label)]
            if len(members) < 2 or words.key(label) in there:
                continue
            if there.issuperset(members) and here.isdisjoint(members):
                parts = listing([names[member] for member in members])
                log.add("note", f"{parts} are counted together, as the coalition {label!r}.")
                names.update(dict.fromkeys(members, names[words.key(label)]))
            elif joint is results and here.issuperset(members):
                cause = (
                    "this coalition's parties also have votes of their own, and each is kept "
                    'apart. To count them together, give them one name ("labels" in a recipe).'
                )
                log.add("warning", cause, value=label)


def _large_enough(shares: pd.Series, choices: PartyChoices, log: Log) -> list[str]:
    shares, has_other = shares.drop(OTHER, errors="ignore"), OTHER in shares
    kept = list(shares.index[shares >= choices.other_below])
    if small := [name for name in shares.index if name not in kept]:
        cause = (
            f"{listing(small)} had under {choices.other_below * 100:g}% each, and "
            f'{shares[small].sum():.1%} in all: counted as {OTHER!r} ("other_below" in a recipe).'
        )
        log.add("note", cause)
    if len(kept) + bool(small or has_other) > MAX_OPTIONS:
        kept, rest = kept[: MAX_OPTIONS - 1], kept[MAX_OPTIONS - 1 :]
        cause = f"there is room for {MAX_OPTIONS} options, so {listing(rest)} count as {OTHER!r}."
        log.add("warning", cause)
    return sorted(kept, key=lambda name: name == INVALID)


def _check_poll(named: pd.Series, sizes: pd.Series, kept: list[str], column: str, log: Log) -> None:
    strangers = [name for name in named.index if name not in sizes]
    unnamed = [name for name in kept if name not in named and name != INVALID]
    likely = suggest(strangers, unnamed, ())
    fate = f"counted as {OTHER!r}" if len(kept) < len(sizes) else "left out"
    for name in strangers:
        if name in (OTHER, INVALID):
            log.add("note", f"the results have no such votes, so it is {fate}.", column, name)
        elif name in likely or named[name] >= NOTICEABLE * named.sum():
            advice = f"They have {listing(kept, MAX_OPTIONS)}."
            advice = f"Did you mean {likely[name]!r}?" if name in likely else advice
            cause = (
                f"the results have no such party. {advice} Say which it is, or that it is "
                f'{OTHER!r} or {ABSTAINED!r}, or leave it out ("labels" in a recipe).'
            )
            log.add("error", cause, column, name)
        else:
            log.add("warning", f"the results have no such party, so it is {fate}.", column, name)
    if unnamed and not log.failed:
        cause = f"nobody names {listing(unnamed)}, so this poll says nothing of who chose that."
        log.add("warning", cause, column)
