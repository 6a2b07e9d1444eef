"""The runs of the paper's application, for any dataset that has the margins for them."""

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.models.named import PAPER_MODELS
from turnout_core.models.spec import ModelSpec


def paper_runs(data: Dataset) -> dict[str, ModelSpec]:
    """Specs by name. As in the paper, all have every pairwise interaction, and PM3 and FS3 fit
    every margin and take answers only from the respondents counted for selection."""
    pairs = {model: ModelSpec(model, interactions="all") for model in PAPER_MODELS}
    runs = {f"{model}, all pairs": spec for model, spec in pairs.items()}
    every = tuple(margin.name for margin in data.margins)
    for model in ("PM", "FS"):
        if len(every) > 1:
            runs[f"{model}{len(every)}"] = pairs[model].replace(
                margins=every, respondents="selection"
            )
        runs[f"{model}, beta-binomial"] = pairs[model].replace(margin_likelihood="beta-binomial")
    runs["FS, all pairs, flat priors"] = pairs["FS"].replace(priors="flat")
    return {name: spec for name, spec in runs.items() if _possible(spec, data)}


def _possible(spec: ModelSpec, data: Dataset) -> bool:
    try:
        spec.resolve(data)
    except SpecError:
        return False
    return True
