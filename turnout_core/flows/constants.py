"""The fixed settings of the flows model. Changing one changes `fitting.FLOWS_VERSION`."""

#: Prior log odds of staying with a party over moving to any one other, and each pair's sd.
LOYALTY, AFFINITY_SD = 2.8, 1.0
LEVEL_SD = 4.0
#: The prior median of a party's local swing, in log odds, and the sd of its logarithm.
SWING, SWING_SD = 0.15, 0.7
#: The context effect is MOST_CONTEXT × logistic(`context`), with this normal prior on `context`.
MOST_CONTEXT, CONTEXT_MEAN, CONTEXT_SD = 0.7, 0.4, 1.5
#: Student's degrees of freedom for a unit's result.
TAILS = 6.0
#: Added to counts before their root is taken, as in Anscombe's transform.
OFFSET = 0.375
#: Neighbours err alike, so any number of units counts as fewer than this many independent ones.
EFFECTIVE_UNITS = 60
#: The sd, in log odds, of what margins cannot reveal: in each pair, and in all loyalties at once.
HIDDEN_SD, HIDDEN_LOYALTY_SD = 0.15, 0.15
#: The same for parties that keep their names, as they do between two elections. The first pair was
#: sized on split tickets. This one is a judgement: no true table of two elections was at hand.
LASTING_SD, LASTING_LOYALTY_SD = 0.6, 0.4
#: The same for the people who are in only one of the two counts.
TURNOVER_SD = 0.5
#: A poll's bias for each later option, and its bias towards recalling the same party.
POLL_BIAS_SD, RECALL_MEAN, RECALL_SD = 0.5, 0.1, 0.2
#: However many recall one earlier option, they count as fewer than this many respondents.
POLL_CONCENTRATION = 500.0
