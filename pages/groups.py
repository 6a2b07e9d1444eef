"""Who stayed home: segments ranked, two groups compared, and shares of the voters."""

from turnout_core.analysis.advice import lead_first
from turnout_ui import fits, page, view
from turnout_ui.screens import groups, origins

PARTS = {
    "rank": ("Rank segments", groups.ranking),
    "two": ("Compare two groups", groups.two_groups),
    "shares": ("Share of voters", groups.shares),
    "origins": ("Where it comes from", origins.render),
}

data = page.start("Who stayed home?", "Find the non-voters, and weigh one group against another.")
part = view.choice(
    "Question",
    {name: label for name, (label, _) in PARTS.items()},
    key="question",
    help="Rank many segments, compare two groups of your own, see who makes up the voters, or "
    "follow an estimate through its evidence.",
    buttons=True,
    label_visibility="collapsed",
)
PARTS[part][1](data, lead_first(fits.finished()))
