"""Small made-up tables in the layout that needs no choices."""

from turnout_core import paths


def templates() -> dict[str, bytes]:
    """The content of each template, by file name."""
    folder = paths.bundled("data") / "templates"
    names = ("population.csv", "survey.csv", "results.csv", "earlier.csv", "areas.csv")
    return {name: (folder / name).read_bytes() for name in names}
