"""Small files as publishers write them, each with its right outcome in `case.json`."""

import json
from pathlib import Path

import pytest

from turnout_core.cli.data_options import DataOptions
from turnout_core.errors import DataError

CASES = Path(__file__).parent / "cases"


def outcome(args, capsys):
    """The figures that were read, if any, and everything that was said."""
    flags = dict(zip(args[::2], args[1::2], strict=True))
    options = DataOptions(
        population=flags["--population"],
        survey=[flags["--survey"]],
        margin=[flags["--margin"]],
        recipe=flags.get("--recipe"),
        outcome=flags.get("--outcome"),
    )
    try:
        data = options.load()
    except DataError as error:
        return None, str(error)
    (poll,) = data.surveys
    figures = {
        "population": round(data.population["N"].sum()),
        "respondents": round(poll.respondents),
        "voters": round(data.margins[0].table["voters"].sum()),
        "poll_voting": round(poll.respondents * poll.claimed_turnout),
    }
    warnings = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Warn")]
    return figures, "\n".join(warnings)


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_a_case(name, monkeypatch, capsys):
    monkeypatch.chdir(CASES / name)
    case = json.loads(Path("case.json").read_text(encoding="utf-8"))
    figures, said = outcome(case["args"], capsys)

    def holds(wanted):
        if "message_contains" not in wanted:
            return figures is not None and wanted.items() <= figures.items()
        heard = figures is None or wanted.get("warns")
        return heard and all(word in said for word in wanted["message_contains"])

    assert any(map(holds, filter(None, [case["expect"], case.get("also_fine")]))), (figures, said)
