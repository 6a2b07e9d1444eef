"""MkDocs hooks: the README as the front page, and a reference made from the public names.

The manual's links are written for the repository. A file outside `docs/` that a page links to is
copied into the site, so a link to one that does not exist fails the build like any other.
"""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File

import turnout_core
from turnout_core.models import priors
from turnout_core.workspace import open_workspace

ROOT = Path(__file__).parents[1]
_LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#]+")


class Examples(griffe.Extension):
    """griffe shows `>>>` as code only under the plural heading."""

    def on_instance(self, *, obj: Any, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")


def public() -> list[Any]:
    """What `docs/interfaces.md` lets programs rely on."""
    names = sorted(turnout_core.__all__, key=lambda name: name[0].isupper())
    families = ("Normal", "StudentT", "AsymmetricLaplace", "Correlation", "HalfNormal", "Gamma")
    return [
        *(getattr(turnout_core, name) for name in names),
        *(getattr(priors, name) for name in (*families, "Fixed")),
        open_workspace,
    ]


def _reference() -> str:
    heading = "# Reference\n\nThe examples take these names as imported, and pandas as `pd`."
    return "\n\n".join([heading, *(f"::: {one.__module__}.{one.__name__}" for one in public())])


def _in_site(link: str, folder: Path) -> str:
    path = (folder / link).resolve().relative_to(ROOT.resolve()).as_posix()
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return "index.md" if path == "README.md" else f"repository/{path}.txt"


def on_files(files: Any, config: Any) -> Any:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = [(page, ROOT / "docs") for page in files.documentation_pages()]
    pages.append((File.generated(config, "index.md", content=readme), ROOT))
    files.append(pages[-1][0])
    files.append(File.generated(config, "reference.md", content=_reference()))
    for page, folder in pages:
        text = page.content_string
        for link in _LINK.findall(text):
            copy = _in_site(link, folder)
            outside = copy.startswith("repository/") and (folder / link).is_file()
            if outside and copy not in files.src_uris:
                files.append(File.generated(config, copy, abs_src_path=str(folder / link)))
        page.content_string = _LINK.sub(lambda found, at=folder: _in_site(found[0], at), text)
    return files
