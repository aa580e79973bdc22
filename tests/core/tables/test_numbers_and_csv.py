"""Numbers and CSV files as people write them, and a fuzz of both readers."""

import math
import random

import pytest

from isorisk.core import RESOURCES
from isorisk.core.errors import InputError
from isorisk.core.progress import Progress
from isorisk.core.tables.csv_files import (
    LARGEST_TABLE_BYTES,
    builtin_table,
    encoding_of,
    read_csv,
    write_csv,
)
from isorisk.core.tables.numbers import parse_number, parse_numbers


@pytest.fixture
def read(tmp_path):
    def table_of(content, progress=None):
        path = tmp_path / "table.csv"
        path.unlink(missing_ok=True)  # To empty a file is much slower on some disks.
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_csv(path, progress=progress)

    return table_of


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        *(("1,5E-06", 1.5e-6), ("1,5Е-06", 1.5e-6), ("1e–6", 1e-6), ("−2,5", -2.5), (" +.5 ", 0.5)),
        *(("1 234,5", 1234.5), ("1\u00a0500", 1500), ("1'500'000", 1.5e6), ("1 500,250", 1500.25)),
        *(("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1.500.000", 1.5e6), ("0,125", 0.125)),
    ],
)
def test_a_number_as_people_type_it(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize(
    "typed",
    ["1,500", "nan", "inf", "1e999", "1e-999", "1_000", "5%", "1,2,3", "1 2", "٣", True, 10**400],
    ids=lambda typed: str(typed)[:9],
)
def test_what_is_no_sure_number_is_refused(typed):
    with pytest.raises(ValueError, match=r"is not a|may mean|too small"):
        parse_number(typed)


@pytest.mark.parametrize("typed", ["2,5", "1,5e-6", "0,5 0,01", "1 000", "30,10"])
def test_a_list_that_may_be_one_number_is_refused(typed):
    with pytest.raises(ValueError, match="may be one number or several"):
        parse_numbers(typed)


@pytest.mark.parametrize(
    ("content", "mass", "is_warned"),
    [
        ("mass;p\n1,500;0,5", 1.5, False),
        ("mass;p\n1.500;0.5", 1.5, False),
        ("mass,p\n1.500,0.5", 1.5, False),
        ("mass,p\n1.500,1", 1.5, True),
        ('mass,p\n"1,500",0.5', 1500, True),
    ],
)
def test_other_cells_or_the_separator_settle_a_lone_mark(read, content, mass, is_warned):
    progress = Progress()
    assert read(content, progress)[0].number("mass") == mass
    assert bool(progress.warnings) == is_warned


@pytest.mark.parametrize(
    "content",
    [
        *("mass;p\n1,500;1", "mass;p\n1.500;1", "mass\tp\n1.500\t1", 'mass,p\n"1,500",1'),
        *("mass;p\n1,500;0.5", "mass;p\n1.500;0,5", 'mass,p\n1.500,"0,5"'),
        *("mass;id\n1.500;1.1", "mass;inputs\n1,500;1,2", "mass;p;q\n1,500;0,5;0.5"),
    ],
)
def test_a_lone_mark_that_nothing_settles_is_refused(read, content):
    with pytest.raises(InputError, match=r"row 2.*field 'mass': '1.500' may mean 1.5 or 1500"):
        read(content)[0].number("mass")


def test_ids_keep_their_zeros(read):
    table = read("id\n007\n7\n7.0\n1.10\n1.1\n")
    assert [row.key("id") for row in table] == ["007", "7", "7", "1.10", "1.1"]


@pytest.mark.parametrize("word", ["С", "Пн", "ні", "да", "ДП", "її", "Бак 1", "амiак", "хлор"])
def test_a_short_cyrillic_word_shows_windows_1251(read, word):
    assert read(f"id;name\nT1;{word}\n".encode("cp1251"))[0].text("name") == word


@pytest.mark.parametrize(
    "word", ["à", "créée", "Größe", "São João", "5 m³", "20 °C", "Ø 50", "Åsa"]
)
def test_western_words_show_windows_1252(read, word):
    assert read(f"id;name\nT1;{word}\n".encode("cp1252"))[0].text("name") == word


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-16", "utf-32", "utf-8-sig"])
def test_unicode_under_a_cyrillic_title(read, encoding):
    assert read("Склад\nid;name\n1;бак\n".encode(encoding)).records == [["1", "бак"]]


def test_one_stray_byte_does_not_garble_utf_8(read):
    content, progress = "id;name\n1;хлор\n2;".encode() + b"\xe9", Progress()
    assert encoding_of(content) == "UTF-8"
    assert read(content, progress)[0].text("name") == "хлор"
    assert "row 3 has a letter that is not UTF-8" in progress.warnings[0]


@pytest.mark.parametrize(
    ("content", "fields"),
    [
        ("Tanks, north\nMade 2024, by us\nid;mass;p\n1;0,5;0,5\n2;0,5;1", ["id", "mass", "p"]),
        ("Year;2024\nid;kind;mass\n1;a;2", ["id", "kind", "mass"]),
        (",a,b\na,1,2\nb,0,1", ["field_1", "a", "b"]),
        ("Pairs\nindicator,1,2\n1,1,2\n2,0,1", ["indicator", "1", "2"]),
        (
            "id,gate,inputs,p,f\ntop,or,a; b; c; d; e; f; g\na,,,1,",
            ["id", "gate", "inputs", "p", "f"],
        ),
        ("id,gate,inputs" + "\ntop,or,a;b;c;d;e;f;g;h;i" * 4, ["id", "gate", "inputs"]),
        ("indicator\nleaks\nwear", ["indicator"]),
    ],
)
def test_the_header_is_found(read, content, fields):
    assert read(content).fields == fields


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,5,2,5\n3,5,4,5", "row 2: there are more values than the header has names"),
        ("harm\n0,5\n0,25", "row 2: there are more values than the header has names"),
        ("a,p,b\nx,1,\ny,0,5,", "row 3: .*'0,5' may be one number"),
        ('a,b\n"x,1\n"y,2\nz,3', "a quote in row 2 is not closed"),
    ],
)
def test_cells_that_have_slipped_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_row_of_totals_is_left_out_and_said(read):
    progress = Progress()
    assert len(read("fleet;n\na;1,5\nb;2\nРазом;3,5", progress)) == 2
    assert "row 4 holds the totals" in progress.warnings[0]
    assert len(read("fleet;n\na;1\nb;2\nTotal;9")) == 3


def test_a_row_is_known_by_its_line(read):
    assert read('a,b\n\n"x\ny",1\nz,2').numbers == [3, 5]


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(LARGEST_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 300 MB"):
        read_csv(tmp_path / "big.csv")


def test_any_text_comes_back_from_a_written_file_and_is_no_formula(tmp_path):
    chance, path = random.Random(8), tmp_path / "t.csv"
    texts = [
        "".join(chance.choices("=+-@';,\"\t\n1aя", k=chance.randint(1, 6))) for _ in range(3000)
    ]
    write_csv(path, ["a", "b"], [[number, text] for number, text in enumerate(texts)])
    assert read_csv(path).column("b") == texts
    assert not any(f"{start}{sign}" in path.read_text() for start in ";" for sign in "=@")


def test_fuzzed_numbers_are_finite_or_refused():
    chance, read_count = random.Random(8), 0
    for _ in range(20_000):
        typed = "".join(chance.choices("0012399..,, e-+'\u00a0Еn_٣", k=chance.randint(0, 9)))
        try:
            number = parse_number(typed, chance.choice(["", ".", ","]))
        except ValueError as fault:
            assert str(fault).startswith(("is not a", "may mean", "is too small")), typed
        else:
            read_count += 1
            assert math.isfinite(number)
    assert read_count > 1000


def test_a_number_comes_back_from_any_way_of_writing_it():
    chance = random.Random(8)
    for _ in range(3000):
        number = round(chance.uniform(-1, 1) * 10 ** chance.randint(-2, 9), 2)
        group, mark = chance.choice([(" ", ","), ("", ","), (".", ","), (",", "."), ("'", ".")])
        assert parse_number(f"{number:,.2f}".translate({44: group, 46: mark})) == number


def test_fuzzed_files_give_a_table_or_our_own_error(read):
    chance, read_count = random.Random(8), 0
    clean = 'Title\nid;name;mass\n1;"бак; 2";1,5\n2;b;1 000\nTotal;;1001,5\n'
    pieces = [
        b'"',
        b"\0",
        b"\r",
        b"\n",
        b",",
        b";",
        b"\xff\xfe",
        b"sep=",
        b"# ",
        b"'",
        b"\xd0",
        b"",
    ]
    for _ in range(2000):
        content = clean.encode(chance.choice(["utf-8", "cp1251", "utf-16"]))
        for _ in range(chance.randint(1, 6)):
            start = chance.choice([0, chance.randrange(len(content) + 1)])
            content = (
                content[:start] + chance.choice(pieces) + content[start + chance.randint(0, 9) :]
            )
        try:
            table = read(content)
            assert all(len(record) == len(table.fields) for record in table.records)
            read_count += sum(row.optional_number("mass") is not None for row in table)
        except InputError as error:
            assert str(error).startswith("table.csv")
    assert read_count > 100


@pytest.mark.parametrize("path", sorted(RESOURCES.glob("tables/*.csv")), ids=lambda path: path.stem)
def test_a_builtin_table_reads_as_it_would_if_a_user_gave_it(path):
    table = builtin_table(path.stem)
    assert table == read_csv(path, table.name)
