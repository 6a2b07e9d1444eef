"""From the bytes of a text file to its characters."""

import codecs
import re
from collections import Counter

from turnout_core.reading.limits import Refusal

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Windows Western",
    "cp1257": "Windows Baltic",
    "cp1250": "Windows Central European",
    "cp1251": "Windows Cyrillic",
}
# A code page is right when the file's letters all come from one language's alphabet. Detectors
# that go by letter frequency need prose, and cannot tell these pages apart on a list of names.
_ALPHABETS = {
    "cp1252": [
        *("àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "àçèéíïòóúü"),
        *("äöüßé", "åäöéü", "æøåé", "áðéíóúýþæö", "õäöüšž"),
    ],
    "cp1257": ["õäöüšž", "āčēģīķļņšūž", "ąčęėįšųūž"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž"],
    "cp1251": ["абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"],
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 2**21


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a code page that reads it differently and no less plausibly, if any."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    rival = None
    if not (encoding := marked or encoding or _unmarked_unicode(content)):
        encoding, rival = _code_page(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise Refusal(f"there is no encoding {encoding!r}; try {', '.join(ENCODINGS)}.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise Refusal(
            f"line {line} is not {ENCODINGS.get(encoding, encoding)} text. Choose the encoding "
            '("encoding" in a recipe), or save the file again as UTF-8.'
        ) from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > len(text[:4096]) / 50:
        raise Refusal("this is not a table. Use CSV, TSV, Excel, Parquet, SPSS or Stata.")
    return text.removeprefix("\ufeff").replace("\x00", ""), rival


def _unmarked_unicode(content: bytes) -> str | None:
    start = content[:4096]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) * 0.6:
            return name
    try:
        content.decode()
    except UnicodeDecodeError:
        # Mostly UTF-8 with a stray byte is damaged UTF-8, which no code page would mend.
        text = content[:_SAMPLE].decode(errors="replace")
        broken = text.count("\ufffd")
        return "utf-8" if len(re.findall("[^\x00-\x7f\ufffd]", text)) >= max(broken, 1) else None
    return "utf-8"


def _code_page(content: bytes) -> tuple[str, str | None]:
    high = content.translate(None, bytes(range(128)))[:_SAMPLE]
    texts = {page: high.decode(page, errors="replace") for page in _ALPHABETS}

    def misfits(page: str) -> int:
        counts = Counter(texts[page].lower())
        suspects = {c: n for c, n in counts.items() if c not in "\xa0–—‘’“”„…€°«»·"}
        return min(
            sum(n for c, n in suspects.items() if c not in alphabet)
            for alphabet in _ALPHABETS[page]
        )

    scores = {page: misfits(page) for page in _ALPHABETS}
    # Any byte is a Cyrillic letter, so that page needs whole words of them.
    if not re.search(rb"[\xc0-\xff]{4}", content[:_SAMPLE]):
        del scores["cp1251"]
    best = min(scores, key=scores.__getitem__)
    tied = best == "cp1252" and scores["cp1257"] == scores[best]
    return best, "cp1257" if tied and texts["cp1257"] != texts[best] else None
