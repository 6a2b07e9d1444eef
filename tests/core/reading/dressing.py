"""A clean made-up election, and the ways in which publishers would write its three tables.

A dressing changes a table without changing the truth. `census`, `poll` and `results` hold them by
name; each takes the table, the election and a random generator.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

REGIONS = ["Ashby", "Brook", "Calder", "Dene", "Esk", "Fell", "Garth", "Holm"]
AGES = ["18-29", "30-44", "45-64", "65+"]
KEYS = ["region", "age_group", "sex"]


@dataclass
class Election:
    census: pd.DataFrame
    poll: pd.DataFrame
    results: pd.DataFrame
    people: np.ndarray


def election(rng):
    regions = REGIONS[: rng.integers(4, 9)]
    census = pd.DataFrame(itertools.product(regions, AGES, ["Female", "Male"]), columns=KEYS)
    census["N"] = rng.integers(2_000, 20_000, len(census))
    poll = census[KEYS].sample(200, replace=True, random_state=rng).reset_index(drop=True)
    poll["voted"] = rng.choice(["Yes", "No"], len(poll), p=[0.8, 0.2])
    people = census.groupby("region")["N"].sum().to_numpy()
    turnout = rng.uniform(0.42, 0.85) + rng.uniform(-0.05, 0.05, len(people))
    results = pd.DataFrame({"region": regions, "voters": (people * turnout).astype(int)})
    return Election(census, poll, results, people)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def part_of(counts, rng, low=0.3, high=0.65):
    return (counts * rng.uniform(low, high, len(counts))).astype(int)


def summed(table, column, label):
    rest = [c for c in table if c not in (column, "N")]
    return table.groupby(rest, sort=False, as_index=False)["N"].sum().assign(**{column: label})


def stacked(*tables):
    return pd.concat(tables, ignore_index=True)


def total_label(t, _, rng):
    label = pick(rng, "Total", "All", "Insgesamt", "Everyone", "T", "Alla")
    return stacked(t, summed(t, pick(rng, *KEYS), label))


def total_code(t, _, rng):
    name, some = pick(rng, "ORIGIN", "tenure", "URB"), part_of(t["N"], rng)
    whole, first, second = pick(rng, (0, 1, 2), (9, 1, 2), ("T", "A", "B"), ("_Z", "x1", "x2"))
    parts = [(whole, t["N"]), (first, some), (second, t["N"] - some)]
    return stacked(*(t.assign(**{name: code, "N": n}) for code, n in parts))


def two_dates(t, _, rng):
    dates = [("2021", "2022"), ("2023Q1", "2023Q2"), ("1 Jan 2020", "1 Jan 2021"), ("v1", "v2")]
    name, labels = pick(rng, "ref", "Stand", "TIME"), pick(rng, *dates, ("2019/20", "2020/21"))
    later = t.assign(N=part_of(t["N"], rng, 0.98, 1.03))
    return stacked(t.assign(**{name: labels[0]}), later.assign(**{name: labels[1]}))


def subtotals(t, e, rng):
    regions = list(e.results["region"])
    order = regions if rng.random() < 0.6 else list(rng.permutation(regions))
    halves = {"Upland": order[:2], "Lowland": order[2:]}
    sums = [summed(t[t["region"].isin(own)], "region", name) for name, own in halves.items()]
    own = [t[t["region"].isin(own)] for own in halves.values()]
    layouts = [(t, *sums), (*sums, t), (own[0], sums[0], own[1], sums[1])]
    return stacked(*pick(rng, *layouts))[list(t)]


def statistic(t, _, rng):
    rows = summed(t, "age_group", pick(rng, "Mean age", "Durchschnittsalter", "Medelålder"))
    return stacked(t.astype({"N": object}), rows.assign(N=rng.uniform(38, 49, len(rows)).round(1)))


def flags(t, _, rng):
    marks = rng.choice(["", "", " p", " (e)", "*", " bp", "²"], len(t))
    return t.assign(N=t["N"].astype(str) + marks)


def compound(t, _, rng):
    form = pick(rng, "Estimate!!{1}!!{0}", "Sex: {1}; Age: {0}", "{1} {0}", "pop_{1}_{0}")
    wide = t.pivot_table("N", "region", ["age_group", "sex"], "sum")
    return wide.set_axis([form.format(*heading) for heading in wide], axis=1).reset_index()


def blocks(t, _, rng):
    title, gap = pick(rng, "Sex:,{}", "Population by age: {}", "{} residents"), pick(rng, "\n", "")
    texts = [
        f"{title.format(sex)}\n{gap}{own.pivot_table('N', 'region', 'age_group', 'sum').to_csv()}"
        for sex, own in t.groupby("sex")
    ]
    return gap.join(texts)


def indented(t, _, rng):
    rows = []
    for (region, sex), own in t.groupby(["region", "sex"]):
        parts = [(region, f"  {age}", n) for age, n in zip(own["age_group"], own["N"], strict=True)]
        rows += [(region, sex + ":", own["N"].sum()), *parts]
    return pd.DataFrame(rows, columns=["region", pick(rng, "Label", "Characteristic"), "N"])


def somebody_else(t, _, rng):
    name = pick(rng, "spouse_sex", "Interviewer gender", "sex_of_sibling", "kon_partner", "Q9")
    own = pick(rng, "sex", "sex", "gender")
    return t.rename(columns={"sex": own}).assign(**{name: rng.choice(["Male", "Female"], len(t))})


def coded_sex(t, _, rng):
    name = "sex" if "sex" in t else "gender"
    return t.assign(**{name: t[name].map(pick(rng, {"Male": "M", "Female": "F"}))})


def other_question(t, _, rng):
    name = pick(rng, "registered_voter", "voted_by_mail", "eligible_to_vote", "owns_car")
    t = t.rename(columns={"voted": pick(rng, "voted", "Q7", "Did you vote?")})
    return t.assign(**{name: rng.choice(["Yes", "No"], len(t), p=[0.9, 0.1])})


def negated(t, _, rng):
    if "voted" not in t:
        return t
    name = pick(rng, "nonvoter", "abstained", "didNotVote", "stayed_home", "Nichtwähler", "no_vote")
    return t.assign(voted=(t["voted"] == "No").astype(int)).rename(columns={"voted": name})


def decoy_count(t, _, rng):
    name = pick(rng, "frequency", "Freq", "count")
    return t.assign(id=rng.permutation(len(t)) + 700, **{name: rng.integers(0, 6, len(t))})


def tabulated(t, _, rng):
    name = pick(rng, "n", "No. of respondents", "cases", "Anzahl", "aantal", "Total")
    return t.value_counts().rename(name).reset_index()


def more_headers(t, _, rng):
    texts = [f"Text of question {i}" for i in range(t.shape[1])]
    imports = [f'{{"ImportId":"QID{i}"}}' for i in range(t.shape[1])]
    rows = pick(rng, [texts], [texts, imports], [["Response"] * t.shape[1]])
    return stacked(pd.DataFrame(rows, columns=t.columns), t)


def colons(t, _, rng):
    return t.rename(columns=pick(rng, "{}:", "* {}", "# {}").format)


def referendum(t, e, rng):
    yes = part_of(t["voters"], rng)
    name = pick(rng, "Votes cast", "Ballots", "Total votes", "Total", "Counted", "Papers in box")
    t = t.assign(Yes=yes, No=t["voters"] - yes).rename(columns={"voters": name})
    return t.drop(columns=name) if rng.random() < 0.3 else t


def party_shares(t, e, rng):
    share = rng.uniform(25, 60, len(t))
    shares = {pick(rng, "Lab", "share", "Winner %", "pct"): [f"{x:.1f}%" for x in share]}
    name = pick(rng, "Voter turnout", "Wahlbeteiligung", "% voted", "Poll")
    stated = [f"{x:.5%}" for x in t["voters"] / e.people]
    return t.drop(columns="voters").assign(**shares, **{name: stated})


def register_as_voters(t, e, rng):
    name = pick(rng, "Ballots Cast", "Voted", "Votes", "Total ballots")
    return t.assign(**{name: t["voters"], "voters": e.people})


def party_columns(t, e, rng):
    first, second = part_of(t["voters"], rng), part_of(t["voters"], rng, 0.1, 0.3)
    names = pick(rng, ("Labour", "Green", "Other"), ("ABC", "XY", "Z"), ("Smith", "Jones", "Wu"))
    votes = dict(zip(names, (first, second, t["voters"] - first - second), strict=True))
    return t.assign(**votes).drop(columns="voters")


def by_party(t, e, rng):
    first, name = part_of(t["voters"], rng), pick(rng, "party", "candidate", "lijst")
    if rng.random() < 0.5:
        t = t.assign(**{"Total votes": t["voters"]})
    rows = [
        t.assign(**{name: "P"}, votes=first),
        t.assign(**{name: "Q"}, votes=t["voters"] - first),
    ]
    return stacked(*rows).drop(columns="voters")


def two_contests(t, e, rng):
    name = pick(rng, "race", "ballot", "type", "Wahl", "office")
    other = t.assign(voters=part_of(t["voters"], rng, 0.85, 0.99), **{name: "Lower house"})
    return stacked(t.assign(**{name: "Upper house"}), other)


def percent_rows(t, e, rng):
    rates = t.assign(voters=(100 * t["voters"] / e.people).round(1), kind=pick(rng, "%", "B"))
    return stacked(t.assign(kind="A").astype({"voters": object}), rates)


def by_mode(t, e, rng):
    early, split = part_of(t["voters"], rng, 0.1, 0.3), rng.random(len(t)) < 0.6
    modes = [t.assign(mode="Early", voters=early), t.assign(mode="Day", voters=t["voters"] - early)]
    totals = t.assign(mode="Total")[~split | (rng.random() < 0.5)]
    return stacked(*(mode[split] for mode in modes), totals)


def electorate(t, e, rng):
    name = pick(rng, "electorate", "Registered voters", "Wahlberechtigte")
    return t.assign(**{name: e.people})


def stated_turnout(t, e, rng):
    return t.assign(Turnout=(100 * t["voters"] / e.people).round(5))


def winner(t, e, rng):
    name = pick(rng, "Gender", "sex", "MP gender", "Geschlecht")
    return t.assign(**{name: rng.choice(["Male", "Female"], len(t))})


#: For each table: changes that combine, then changes of layout, of which there is one at most.
DRESSINGS = {
    "census": ([total_code, two_dates, subtotals, total_label], [statistic, flags]),
    "poll": (
        [somebody_else, coded_sex, other_question, negated],
        [decoy_count, tabulated, more_headers, colons],
    ),
    "results": (
        [electorate, stated_turnout, winner],
        [
            referendum,
            party_shares,
            register_as_voters,
            party_columns,
            by_party,
            two_contests,
            percent_rows,
            by_mode,
        ],
    ),
}
WHOLE_CENSUS = [compound, blocks, indented]


def dressed(kind, truth, rng):
    """One of the tables as text, and the names of what was done to it."""
    combining, final = DRESSINGS[kind]
    steps = [step for step in combining if rng.random() < 0.3]
    steps += [pick(rng, *final)] if rng.random() < 0.8 else []
    if kind == "census" and rng.random() < 0.35:
        steps = [pick(rng, *WHOLE_CENSUS)]
    table = getattr(truth, kind)
    for step in steps:
        table = step(table, truth, rng)
    text = table if isinstance(table, str) else table.to_csv(index=False, sep=pick(rng, ",", ";"))
    return text, [step.__name__ for step in steps]
