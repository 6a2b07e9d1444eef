"""Every way to save the same three tables gives the same dataset."""

import io
import unicodedata

import pandas as pd
import pyreadstat
import pytest

import turnout_core as tc


def csv(table, **options):
    return table.to_csv(index=False, **options)


def with_numbers(table, thousands, decimals=""):
    counts = table.select_dtypes("number")
    return table.assign(**counts.map(lambda n: f"{n:,}".replace(",", thousands) + decimals))


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    return file.getvalue()


def spaced_out(table):
    lines = [f",{line},," for line in csv(table).splitlines()]
    return "\n".join(["", *lines[:3], "", "   ", ",,,", *lines[3:], ",,,", ""])


FORMS = {
    "bom": lambda t: csv(t).encode("utf-8-sig"),
    "utf-16": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf-16 without a mark": lambda t: csv(t).encode("utf-16-be"),
    "baltic": lambda t: csv(t).encode("cp1257"),
    "western": lambda t: csv(t).encode("cp1252"),
    "decomposed": lambda t: unicodedata.normalize("NFD", csv(t)),
    "semicolons": lambda t: csv(t, sep=";"),
    "declared separator": lambda t: "sep=;\r\n" + csv(t, sep=";", lineterminator="\r\n"),
    "old mac": lambda t: csv(t, lineterminator="\r"),
    "thousands commas": lambda t: csv(with_numbers(t, ",")),
    "thousands spaces": lambda t: csv(with_numbers(t, "\u202f"), sep=";"),
    "decimal comma": lambda t: csv(with_numbers(t, ".", ",00"), sep=";"),
    "titles": lambda t: "Table 1, by region, age\nExported:,2023-03-05\n\n" + csv(t),
    "footnotes": lambda t: csv(t) + "\nSource: a register, a census, a poll, more\n* Rounded\n",
    "empty rows and columns": spaced_out,
    "stray spaces": lambda t: csv(t).replace(",", "\xa0 , "),
    "capital headers": lambda t: csv(t.rename(columns=str.upper)),
    "header repeated": lambda t: csv(t[:2]) + csv(t[2:]),
    "excel": lambda t: workbook(Notes=pd.DataFrame({"About": ["Made up"]}), Data=t),
    "parquet": lambda t: t.to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(form, read, census, poll, results):
    clean = read(census, poll, results).require()
    assert clean.population["N"].sum() == census["N"].sum()
    assert (
        read(*map(FORMS[form], (census, poll, results))).require().fingerprint == clean.fingerprint
    )


def test_letter_case_and_accents_may_differ_between_files(read, census, poll, results):
    shouted = unicodedata.normalize("NFD", csv(poll).upper().replace("AGE_GROUP", "Age group"))
    mixed = read(census, shouted.replace("-", " – "), csv(results).lower()).require()
    assert mixed.fingerprint == read(census, poll, results).require().fingerprint


@pytest.mark.parametrize(("suffix", "write"), [("sav", "write_sav"), ("dta", "write_dta")])
def test_value_labels_stand_for_their_codes(suffix, write, tmp_path, census, poll):
    labels = {"sex": {1: "Male", 2: "Female"}, "voted": {1: "Yes", 2: "No"}}
    coded = poll.assign(**{c: poll[c].map({v: k for k, v in labels[c].items()}) for c in labels})
    path = tmp_path / f"survey.{suffix}"
    getattr(pyreadstat, write)(coded, path, variable_value_labels=labels)
    assert (
        tc.read_dataset(census, [path]).fingerprint == tc.read_dataset(census, [poll]).fingerprint
    )


def test_a_workbook_with_two_tables_asks_for_the_sheet(read, people, census):
    book = workbook(Old=census.assign(N=7), New=census)
    assert "choose a sheet" in str(read(book).errors[0])
    assert sum(people(book, sheet="New").values()) == census["N"].sum()
    assert "'Old', 'New'" in str(read(book, population={"sheet": "Newer"}).errors[0])


def test_a_stored_number_is_never_ambiguous(people):
    table = pd.DataFrame({"region": ["A", "B", "C", "D"], "N": [1.234, 2.345, 3.456, 500]})
    assert people(workbook(Data=table))["A"] == people(table, decimal=",")["A"] == 1.234


def test_a_code_page_in_doubt_is_settled_by_another_file_or_said(read):
    census = "region,N\nRīga,900\nCēsis,700\n"
    alone = read(census.encode("cp1257"))
    assert "If 'cçsis' should be 'cēsis'" in alone.require().notes[0]
    together = read(census.encode("cp1257"), "region,voted\nRīga,Yes\nCēsis,No\n").require()
    assert together.categories("region") == ("Rīga", "Cēsis")
    assert not together.notes


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("Isère Rhône", "cp1252"),
        ("Šiauliai Panevėžys", "cp1257"),
        ("Łódź Śląsk", "cp1250"),
        ("Нарва Тарту", "cp1251"),
    ],
)
def test_code_pages_are_told_apart(names, page, people):
    first, second = names.split()
    assert list(people(f"region,N\n{first},900\n{second},700\n".encode(page))) == [first, second]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"region,N\n", "no rows"),
        (b"A,500\nB,700\nC,900\n", "row 1 holds numbers where the column names"),
        (b"region,N\nA,1,200\nB,3,400\n", "row 2 has more cells than the header"),
        (b'region,N\n"A,100\nB,200\n', "row 2 opens a quotation mark"),
        (b'region,N\n"A,100\nB,200\nC",300\nD,400\n', "row 2 opens a quotation mark"),
        ("region,N\nVõru,1\nJärva,2\n".encode() + b"P\xe4rnu,3\n", "line 4 is not UTF-8"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (bytes(range(256)) * 20, "not"),
        (b"PK\x03\x04 cut short", "Excel file is damaged"),
        (b"PAR1 cut short", "Parquet file is damaged"),
        (b"$FL2 cut short", "SPSS file is damaged"),
    ],
)
def test_a_malformed_file_is_refused_by_name(content, cause, read):
    with pytest.raises(tc.TurnoutError, match=rf"census\.csv.*{cause}"):
        read(content).require()
