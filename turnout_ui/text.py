"""Users' text in Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds emoji codes, arrows and web addresses after it has undone the escapes.
_PATTERNS = re.compile(r"(:(?=\S)|[-<>~](?=[->=])|www(?=\.)|(?<=\w)@)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def escape(text: object) -> str:
    """Text that Markdown shows as it is.

    Labels, help, captions, alerts and the options of pills and radios are all Markdown. The
    options of select boxes, and the cells of tables, are not.
    """
    plain = _PATTERNS.sub(rf"\1{_WORD_JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", plain)


def run_label(name: str, colour: str) -> str:
    """A run's name after a dot of its colour."""
    return f':color[●]{{foreground="{colour}"}} {escape(name)}'
