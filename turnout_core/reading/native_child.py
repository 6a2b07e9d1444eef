"""Parses one Excel, Parquet, SPSS or Stata file, as a script in a process of its own.

Their parsers are native code, which a damaged file can crash or send into a loop. The request is
JSON in the first argument and the file is standard input. The answer is a line of JSON with each
column's distinct texts, then each column's codes into those. To start quickly, this imports
nothing of the package.
"""

import contextlib
import datetime
import io
import json
import re
import sys
import zipfile
from array import array
from collections.abc import Sequence
from typing import Any

MEGABYTE = 2**20
Answer = dict[str, Any]


class Declined(Exception):
    """Carries the answer for a file that is sound but not to be read."""


def written(number: float) -> str:
    """A stored number as text that reads back alike under either decimal mark."""
    if number.is_integer():
        return str(int(number))
    text = repr(number)
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if value != value else written(float(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else str(value)


def _enforce(request: Answer, **amounts: float) -> None:
    if "rows" in amounts:
        amounts["values"] = amounts["rows"] * amounts["columns"]
    for name, amount in amounts.items():
        if amount > request["limits"][what := name.replace("_", " ")]:
            raise Declined({"limit": [what, amount]})


def _coded(values: Sequence[Any]) -> tuple[list[Any], bytes]:
    if bool in set(map(type, values)):  # as keys, True and 1 are the same
        values = list(map(as_text, values))
    codes = {value: code for code, value in enumerate(dict.fromkeys(values))}
    return list(codes), array("i", map(codes.__getitem__, values)).tobytes()


def _excel(content: bytes, request: Answer) -> Answer:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _measure(zipfile.ZipFile(io.BytesIO(content)), request)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names
    if request["names_only"]:
        return {"sheets": names}
    if (name := request["sheet"]) is not None:
        sheet = book.get_sheet_by_name(name)
    else:
        loaded = {name: book.get_sheet_by_name(name) for name in names}
        shapes = {name: (sheet.height, sheet.width) for name, sheet in loaded.items()}
        if len(tables := [name for name in names if min(shapes[name]) > 1]) > 1:
            return {"sheets": names, "tables": tables}
        sheet = loaded[tables[0] if tables else max(names, key=shapes.__getitem__)]
    last_row, last_column = sheet.end or (-1, -1)
    _enforce(request, rows=last_row + 1, columns=last_column + 1)
    columns = [
        _coded(column) for column in zip(*sheet.to_python(skip_empty_area=False), strict=True)
    ]
    return {"sheets": names, "columns": columns}


def _measure(archive: zipfile.ZipFile, request: Answer) -> None:
    """One far-off cell makes a sheet huge in memory, so measure a workbook before it is loaded."""
    _enforce(request, megabytes_unpacked=sum(m.file_size for m in archive.infolist()) / MEGABYTE)
    if "xl/workbook.xml" not in archive.namelist():
        raise Declined({"other format": True})

    def check(cells: list[tuple[bytes, bytes]]) -> None:
        last = max((letters for letters, _ in cells), key=lambda name: (len(name), name))
        columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last)))
        _enforce(request, rows=max(int(row) for _, row in cells), columns=columns)

    filled_cell = re.compile(rb'[<:]c (?:[^<>]*? )?r="([A-Z]+)(\d+)"[^<>]*(?<!/)>')
    for member in archive.infolist():
        with archive.open(member) as part:
            chunk, far = part.read(MEGABYTE), []
            # The stated size counts formatted cells too: if it is too large, go by the filled ones.
            if stated := re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', chunk[:4096]):
                with contextlib.suppress(Declined):
                    check(stated)
                    continue
            while chunk:
                if found := filled_cell.findall(chunk):
                    far += [found[-1], max(found, key=lambda cell: (len(cell[0]), cell[0]))]
                    check(far)
                chunk = chunk[-200:] + more if (more := part.read(4 * MEGABYTE)) else b""


def _parquet(content: bytes, request: Answer) -> Answer:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = pq.read_metadata(io.BytesIO(content))
    _enforce(request, rows=about.num_rows, columns=about.num_columns)
    size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    _enforce(request, megabytes_unpacked=size / MEGABYTE)
    schema = about.schema.to_arrow_schema()
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    flat = [c.name for c in schema if not c.type.num_fields and not c.name.startswith("__index_")]
    flat.sort(key=lambda name: name not in index)
    table = pq.ParquetFile(io.BytesIO(content), read_dictionary=flat).read(flat, use_threads=False)
    table.validate(full=True)
    columns, orders, size = [], {}, 0
    for place, column in enumerate(table.unify_dictionaries().columns):
        values = column.combine_chunks()
        labelled = pa.types.is_dictionary(values.type)
        values = values if labelled else values.dictionary_encode()
        distinct = values.dictionary.to_pylist()
        if pa.types.is_float32(values.dictionary.type):
            distinct = [float(str(number)) for number in values.dictionary.to_numpy()]
        codes = values.indices.cast(pa.int32()).fill_null(len(distinct)).to_numpy()
        if labelled:  # a long label is stored once however often it is used
            orders[place] = list(map(as_text, distinct))
            size += int(pa.array([*map(len, orders[place]), 0]).to_numpy()[codes].sum())
            _enforce(request, megabytes_unpacked=size / MEGABYTE)
        columns.append(([*distinct, None], codes.tobytes()))
    return {"names": table.column_names, "columns": columns, "orders": orders}


def _statistics(content: bytes, request: Answer) -> Answer:
    """Old programs wrote Western text whatever the file declares."""
    for encoding in [request["encoding"]] if request["encoding"] else [None, "cp1252", "latin1"]:
        try:
            return _labelled(content, request, encoding) | {"encoding": encoding}
        except Exception as error:
            if not isinstance(error, UnicodeError) and not re.search("encoding|charac", str(error)):
                raise
    raise Declined({"bad encoding": True})


def _labelled(content: bytes, request: Answer, encoding: str | None) -> Answer:
    import pyreadstat

    read: Any = pyreadstat.read_sav if request["kind"] == "SPSS" else pyreadstat.read_dta
    options = {"encoding": encoding, "output_format": "dict", "user_missing": True}
    _, about = read(io.BytesIO(content), metadataonly=True, **options)
    rows, limits = about.number_rows or 0, request["limits"]
    _enforce(request, rows=rows, columns=about.number_columns)
    _enforce(
        request, megabytes_unpacked=rows * sum(about.variable_storage_width.values()) / MEGABYTE
    )
    # Some writers leave the number of rows out of the header.
    most = min(limits["rows"], limits["values"] // about.number_columns)
    table, about = read(io.BytesIO(content), row_limit=rows or most + 1, **options)
    columns, orders, missing = [], {}, {}
    for place, (name, values) in enumerate(table.items()):
        _enforce(request, rows=len(values), columns=len(table))
        distinct, codes = _coded([value if value == value else None for value in values])
        labels = {as_text(k): v for k, v in about.variable_value_labels.get(name, {}).items()}
        spans, marks = about.missing_ranges.get(name, []), about.missing_user_values.get(name, [])
        missing[place] = [
            code
            for code, value in enumerate(distinct)
            if value in marks
            or any(type(value) is type(s["lo"]) and s["lo"] <= value <= s["hi"] for s in spans)
        ]
        columns.append(([labels.get(text, text) for text in map(as_text, distinct)], codes))
        orders[place] = list(dict.fromkeys(labels.values()))
    found = {"names": list(table), "columns": columns, "orders": orders, "missing": missing}
    return found | {"questions": [about.column_names_to_labels.get(name) for name in table]}


def main() -> None:
    request = json.loads(sys.argv[1])
    with contextlib.suppress(ImportError, ValueError, OSError):  # the parent watches memory too
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (request["seconds"],) * 2)
        resource.setrlimit(resource.RLIMIT_DATA, (request["bytes"] + 1024 * MEGABYTE,) * 2)
    parse = {"Excel": _excel, "Parquet": _parquet}.get(request["kind"], _statistics)
    try:
        answer = parse(sys.stdin.buffer.read(), request)
    except Declined as declined:
        answer = declined.args[0]
    except BaseException as error:  # Rust's panic is no `Exception`
        answer = {"damaged": str(error)[:200] or type(error).__name__}
    columns = answer.pop("columns", [])
    answer["texts"] = [list(map(as_text, distinct)) for distinct, _ in columns]
    sys.stdout.buffer.writelines([json.dumps(answer).encode(), b"\n", *(c for _, c in columns)])


if __name__ == "__main__":
    main()
