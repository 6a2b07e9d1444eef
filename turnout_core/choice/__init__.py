"""Who voted for whom: P(option) = P(votes) × softmax(θ), on top of any turnout fit.

`model` describes the model as plain data, `statement` states it in PyMC, and `kernel` computes it
quickly. `fitting.fit_choices` gives a `ChoiceFit`, whose tables come from `tally`.
"""
