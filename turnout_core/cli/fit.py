"""`turnout fit`: one model, and its turnout by group."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from turnout_core.cli import evidence_options
from turnout_core.cli.data_options import FLOWS, DataOptions, split_names, takes_data
from turnout_core.cli.progress import fit_with_progress, with_progress
from turnout_core.errors import SpecError

if TYPE_CHECKING:
    from turnout_core.data.dataset import Dataset
    from turnout_core.models.spec import ModelSpec


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _option(text: str, metavar: str | None = None, *flags: str, panel: str = "Model") -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel=panel)


def _evidence(text: str, metavar: str | None = None) -> Any:
    return _option(text, metavar, panel="All evidence (on in AE; options of PM and FS)")


def _names(text: str | None, known: Sequence[str]) -> list[str] | None:
    """Names as the dataset spells them: `age_group` finds a column headed "Age Group"."""
    from turnout_core.data.words import find

    names = split_names(text)
    return None if names is None else [find(name, known) or name for name in names]


def _pairs(text: str | None, columns: Sequence[str]) -> Any:
    if text == "all":
        return text
    pairs = [_names(pair.replace(":", ","), columns) or [] for pair in split_names(text) or ()]
    if any(len(pair) != 2 for pair in pairs):
        raise SpecError(f"--interactions takes 'all' or pairs such as a:b,c:d, not {text!r}.")
    return pairs


def _shown(data: "Dataset", spec: "ModelSpec") -> tuple[str, ...]:
    """The dataset's dimensions, and any that the model adds to them."""
    return tuple(dict.fromkeys([*data.dimensions, *(spec.dimensions or ())]))


@takes_data(without=FLOWS)
def fit_command(
    model: Annotated[
        str, _option("The model to fit. AE is the one to act on.", "AE|BP|EI|GG|PM|FS", "--model")
    ],
    given: DataOptions,
    use_margins: Annotated[str | None, _option("The margins to fit.", "a,b,...")] = None,
    use_surveys: Annotated[str | None, _option("The polls to fit.", "a,b,...")] = None,
    interactions: Annotated[str | None, _option("Pairs of dimensions.", "all|a:b,c:d")] = None,
    interaction_constraint: Annotated[
        str, _option("Axes along which a pair sums to zero; the paper has last.", "both|last")
    ] = "both",
    selection_dimensions: Annotated[
        str | None, _option("What FS lets answering depend on.", "a,b,...")
    ] = None,
    random_walk: Annotated[
        str | None, _option("Ordered dimensions whose effects change gradually.", "a,b,...")
    ] = None,
    priors: Annotated[
        str, _option("A preset, or a TOML or JSON file.", "paper|flat|FILE")
    ] = "paper",
    effect_scale: Annotated[
        float | None, _option("Fix the scale of every effect, and do not learn it.")
    ] = None,
    margin_likelihood: Annotated[
        str, _option("Whether official counts are exact or loose.", "binomial|beta-binomial")
    ] = "binomial",
    overreporting: Annotated[bool, _option("Let polls overstate turnout.")] = True,
    ordinal: Annotated[bool, _option("Use an answer scale whole, or as voting or not.")] = True,
    respondents: Annotated[
        str, _option("Take answers from all, or those counted for selection.", "all|selection")
    ] = "all",
    selection_errors: Annotated[
        str, _option("Student's t is robust, and several times slower.", "normal|student-t")
    ] = "normal",
    calibration: Annotated[
        str, _option("Whether GG shifts the mean or every draw.", "mean|draws")
    ] = "mean",
    pattern: Annotated[
        str | None,
        _evidence(
            "What other elections showed. The world's does not suit compulsory voting.",
            "world|off|FILE",
        ),
    ] = None,
    pattern_column: Annotated[
        list[str] | None,
        _evidence("Which is age, sex or education, if labels do not tell.", "ROLE=COLUMN[:a<b]"),
    ] = None,
    expect_turnout: Annotated[
        str | None, _evidence("The total expected before results are in, as fractions.", "MEAN,SD")
    ] = None,
    poll_bias: Annotated[bool | None, _evidence("Let each poll err by group.")] = None,
    context: Annotated[bool | None, _evidence("Let a region's make-up matter by itself.")] = None,
    small_pairs: Annotated[bool | None, _evidence("A small interaction for every pair.")] = None,
    engine: Annotated[
        str, _option("The compiled kernel, or PyMC (minutes).", "fast|pymc", panel="Sampling")
    ] = "fast",
    seed: Annotated[int, _option("The same seed gives the same draws.", panel="Sampling")] = 1,
    no_cache: Annotated[
        bool, _option("Neither read nor write stored fits.", None, "--no-cache", panel="Sampling")
    ] = False,
    by: Annotated[
        list[str] | None,
        _option("Columns to show turnout by. Repeatable. Default: each.", "a,b", panel="Output"),
    ] = None,
    output: Annotated[
        Format, _option("How to print.", None, "--format", panel="Output")
    ] = Format.table,
) -> None:
    """Fit one model and print turnout by group."""
    from turnout_core.cli import fit_output
    from turnout_core.models.priors import Fixed
    from turnout_core.models.spec import ModelSpec

    data = given.load()
    spec = ModelSpec(
        model,
        priors=priors,
        margins=_names(use_margins, [m.name for m in data.margins]),
        surveys=_names(use_surveys, [s.name for s in data.surveys]),
        interactions=_pairs(interactions, data.columns),
        interaction_constraint=interaction_constraint,
        selection_dimensions=_names(selection_dimensions, data.columns),
        random_walk=_names(random_walk, data.columns) or (),
        margin_likelihood=margin_likelihood,
        overreporting=overreporting,
        ordinal=ordinal,
        respondents=respondents,
        selection_errors=selection_errors,
        calibration=calibration,
        pattern=pattern,
        pattern_columns=evidence_options.pattern_columns(pattern_column, data.columns),
        earlier=[table.name for table in data.earlier] or None,
        expect_turnout=evidence_options.expected_total(expect_turnout),
        poll_bias=poll_bias,
        context=context,
        small_pairs=small_pairs,
    )
    resolved = spec.resolve(data)
    for flag in evidence_options.ignored(spec, resolved):
        typer.echo(f"Note: {flag} has no effect on this run of {spec.model}.", err=True)
    if effect_scale is not None:
        scales = dict.fromkeys(
            ("effect_scale", "selection_effect_scale"), Fixed(value=effect_scale)
        )
        spec = spec.replace(priors=spec.priors.replace(**scales))
    views = [_names(text, data.columns) or [] for text in by or ()]
    views = views or [[dimension] for dimension in _shown(data, resolved)]
    for columns in views:
        data.groups(columns)  # refuse a wrong name before sampling
    # A built-in dataset may have parties that were not asked for.
    if with_parties := bool(given.choice or (data.choices and not given.dataset)):
        from turnout_core.choice.model import require_choices

        require_choices(data)

    fit = fit_with_progress(data, spec, seed=seed, engine=engine, cache=not no_cache)
    if with_parties:
        from turnout_core.choice.fitting import fit_choices
        from turnout_core.cli import choice_output

        choices = with_progress("Parties", fit_choices, fit, cache=not no_cache)
        typer.echo(getattr(choice_output, f"as_{output}")(choices, views))
    else:
        typer.echo(getattr(fit_output, f"as_{output}")(fit, views))
