"""Which estimates come from the data and which from the priors, by power-scaling.

The priors, and then the likelihood, are raised to a power near 1, and ArviZ measures how far each
posterior moves (Kallioinen, Paananen, Bürkner and Vehtari, 2024). Only top-level priors are
scaled: the effects' prior given their scale is part of the model. Soft evidence counts as prior.

An estimate may be unmoved by the priors because it was given, or because it is so wide that nothing
moves it. Neither is a success, and each has its own verdict.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from turnout_core import compat
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.analysis.priors.preview import log_prior
from turnout_core.analysis.priors.wording import NAMES
from turnout_core.analysis.targets import Target, given
from turnout_core.data.groups import match_rows
from turnout_core.evidence.soft import SoftEvidence
from turnout_core.inference.result import Fit
from turnout_core.lru import SizedCache

#: The threshold that the method's authors suggest.
SENSITIVE = 0.05
DATA, BOTH, PRIOR = "From the data", "Data and prior both matter", "From the prior"
GIVEN, UNDETERMINED = "Given by the official results", "Not determined"
#: A 90% interval this wide leaves a group's turnout undetermined.
WIDEST = 0.25
MAX_CATEGORIES = 100
_tables: SizedCache[pd.DataFrame] = SizedCache(100)


def power_scaling(fit: Fit) -> pd.DataFrame:
    """The bias parameters and the one-way margins, the most sensitive to the priors first.

    The columns are `quantity`, `kind` ("bias" or "turnout"), the sensitivities `prior` and
    `likelihood`, `verdict`, and `lever`: the prior that moves a sensitive estimate's mean most.
    Fixed values are left out, and a column with over `MAX_CATEGORIES` gives its largest.
    """
    labels, kinds, draws, settled = _quantities(fit)
    if (table := _tables.get(fit.key)) is None:
        table = _tables.put(fit.key, _sensitivities(fit, draws))
    table = pd.DataFrame({"quantity": labels, "kind": kinds}).join(table)
    table["verdict"] = np.where(settled != "", settled, table["verdict"])
    table["lever"] = table["lever"].where(settled == "", "")
    return table.sort_values("prior", ascending=False, ignore_index=True)


def _sensitivities(fit: Fit, draws: np.ndarray) -> pd.DataFrame:
    fields = dict.fromkeys(v.prior for v in fit.variables.values() if v.prior and not v.fixed)
    named = {NAMES[name]: log_prior(fit, name, getattr(fit.spec.priors, name)) for name in fields}
    named |= {evidence.name: _log_density(fit, evidence) for evidence in fit.model.evidence}
    parts = np.array(list(named.values()))
    likelihood = fit.sample_stats["log_likelihood"]
    by_chain = draws.reshape(*likelihood.shape, -1)
    prior = compat.power_sensitivity(by_chain, parts.sum(axis=0).reshape(likelihood.shape))
    data = compat.power_sensitivity(by_chain, likelihood - likelihood.mean())
    # The derivative of a mean by a prior's power is its covariance with that log prior.
    pulls = abs(parts @ (draws - draws.mean(axis=0)))
    levers = np.array(list(named))[pulls.argmax(axis=0)]
    verdict = np.select([prior < SENSITIVE, data < SENSITIVE], [DATA, PRIOR], BOTH)
    lever = np.where(verdict == DATA, "", levers)
    return pd.DataFrame({"prior": prior, "likelihood": data, "verdict": verdict, "lever": lever})


def _log_density(fit: Fit, evidence: SoftEvidence) -> np.ndarray:
    index = match_rows(fit.data.population, evidence.table, evidence.by)
    turnout = fit.poststratifier().means(index, len(evidence.table))
    return evidence.log_density(ndtri(turnout.clip(1e-12, 1 - 1e-12)))


def _settled(fit: Fit, column: str, groups: pd.DataFrame) -> np.ndarray:
    """Each group's verdict, where it does not hang on sensitivity; otherwise ""."""
    target = Target(column, (column,), fit.data.groups([column])[0], groups)
    counted = given(fit.data, target, fit.spec.margins or ())
    model = fit.model
    splits = [m.by for m in (*model.margins, *model.calibration)] + [e.by for e in model.evidence]
    silent = not model.polls and not any(splits)
    vague = (groups["q95"] - groups["q05"] > WIDEST).to_numpy() | silent
    return np.select([counted, vague], [GIVEN, UNDETERMINED], "")


def _quantities(fit: Fit) -> tuple[list[str], list[str], np.ndarray, np.ndarray]:
    posterior, polls = Posterior.exact(fit), fit.spec.surveys or ()
    found = []
    for name in BIASES:
        if name in fit.posterior and not fit.variables[name].fixed:
            for poll in polls if name == "overreporting" and len(polls) > 1 else [None]:
                label = f"{NAMES[name]}: {poll}" if poll else NAMES[name]
                found.append((label, "bias", posterior.bias_draws(name, poll), ""))
    for column in fit.spec.dimensions or fit.data.dimensions:
        groups, draws = margin_with_draws(fit, [column])
        settled = _settled(fit, column, groups)
        for row in groups["population"].nlargest(MAX_CATEGORIES).index:
            if np.ptp(draws[:, row]) > 1e-6:  # GG may hold a margin constant
                label = f"{fit.data.label(column)}: {groups.loc[row, column]}"
                found.append((label, "turnout", draws[:, row], settled[row]))
    if not found:
        found.append(("Turnout level", "turnout", fit.draws("intercept"), ""))
    labels, kinds, columns, verdicts = zip(*found, strict=True)
    return list(labels), list(kinds), np.column_stack(columns), np.array(verdicts)


def verdict(table: pd.DataFrame) -> list[str]:
    """What a table of `power_scaling` says, as sentences of plain text."""
    biases, turnout = (table[table["kind"] == kind] for kind in ("bias", "turnout"))
    says = {
        PRIOR: "Mostly from the priors, with little help from the data",
        BOTH: "Set by the priors and the data together, so other priors give other values",
        DATA: "From the data",
    }
    sentences = [
        f"{words}: {'; '.join(rows['quantity'])}."
        for kind, words in says.items()
        if len(rows := biases[biases["verdict"] == kind])
    ]
    counts = turnout["verdict"].value_counts()
    if counted := counts.get(GIVEN, 0):
        sentences.append(
            f"Official results give the turnout of {counted} groups, which is no test."
        )
    if not (rest := len(turnout) - counted):
        return sentences
    if vague := counts.get(UNDETERMINED, 0):
        sentences.append(
            f"Turnout is not determined in {vague} of the {rest} groups that are estimated: the "
            "data leave it wide open."
        )
    if vague == rest:
        return sentences
    leaning = turnout[turnout["verdict"].isin([BOTH, PRIOR])]
    count = "all" if counts.get(DATA) == rest else f"{counts.get(DATA, 0)} of the"
    last = f"Turnout comes from the data alone in {count} {rest} groups that are estimated."
    if not leaning.empty:
        last += f" The priors matter most for {'; '.join(leaning['quantity'][:3])}."
    if (biases["verdict"] != DATA).any():
        last += " That holds for priors near these: very different ones can still move it."
    return [*sentences, last]
