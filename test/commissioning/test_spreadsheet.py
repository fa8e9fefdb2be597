"""Tables as people save them give the right places, or an error that names the line."""

import random
import re

import pytest

from formation_ros.commissioning.spreadsheet.reader import parse_table
from formation_ros.errors import MissionError
from formation_ros.mission.schema import ROS_NAME
from support.missions import ROOT

FLAT = [(0, 0), (1.5, -0.25), (0.75, 2)]
BARE = "0,0\n1.5,-0.25\n0.75,2\n"
NAMED = "a,0,0\nb,1.5,-0.25\nc,0.75,2\n"
HEADED = "name,x,y\n" + NAMED
MILLIMETRES = "a,0,0\nb,1500,-250\nc,750,2000\n"


def read(content):
    return parse_table(content if isinstance(content, bytes) else content.encode())


def saved_forms(text):
    european = text.replace(",", ";").replace(".", ",")
    yield from (text.replace(",", each) for each in (",", ";", "\t", "|", "  ", ", ", " , ", ",\t"))
    yield from (european.replace(";", each) for each in (";", "\t", " "))
    yield re.sub(r"[^;\n]+", r'"\g<0>"', european).replace(";", ",")
    yield from (text.replace("\n", each) for each in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n"))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
        yield f"Größe\n{text}".encode(encoding)
    yield f"План\n{text}".encode("cp1251")
    for title in ("My shape,,\n,,", "# one\n# two, three", "Ring of 3", "```csv", "sep=,"):
        yield f"{title}\n{text}"
    yield f"sep=;\r\n{european}".encode("utf-8-sig")
    yield "".join(f",{line}\n" for line in text.splitlines())
    yield text + "\nDrawn by Ada\n"
    yield text.replace("-", "\u2212").replace("1.5", "15E-1").replace("0.75", "+.75")
    yield text.replace("-0.25", "(0.25)")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (BARE, "r1 r2 r3"),
        ("X,Y\n" + BARE, "r1 r2 r3"),
        (NAMED, "a b c"),
        (HEADED, "a b c"),
        ("0,0,a\n1.5,-0.25,b\n0.75,2,c\n", "a b c"),
        ("yaw,Y,id,pos_x\n90,0,7,0\n0,-0.25,8,1.5\n0,2,9,0.75\n", "r7 r8 r9"),
    ],
)
def test_every_way_to_save_a_table_gives_the_same_robots(text, names):
    for form in saved_forms(text):
        table = read(form)
        assert (table.names, table.places) == (names.split(), FLAT), form


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header}\n{MILLIMETRES}"
            for header in (
                "name,x (mm),Y [MM]",
                "name,x_mm,y_mm",
                "name,posX/mm,posY/mm",
                "Robot ID,x in mm,y in mm",
                "name,X (millimetres),Y",
                "name,x,y\n,mm,mm",
                "Positions (mm)\nname,x,y",
                "# Units: mm",
                "# name x(mm) y(mm)",
            )
        ),
        "name x (mm) y (mm)\n" + MILLIMETRES.replace(",", " "),
        "name;x (cm);y (m)\na;0;0\nb;150;-0,25\nc;75;2\n",
        "name;x (mm);y (mm)\na;0;0\nb;1.500,0;-250\nc;750;2 000\n",
        "a,0,0\nb,150 cm,-25cm\nc,75 cm,200 cm\n",
        "name,x,y,unit\n" + MILLIMETRES.replace("\n", ",mm\n"),
        "Table of x, y\n" + HEADED,
        "Robots,3\nDate,2024-05-01\n" + HEADED,
        "Nom,East,North\n" + NAMED,
        "V1,V2,V3\n" + NAMED,
        HEADED + "Total,2.25,1.75\n",
        HEADED + "# d,5,5\n",
        "name,x,y,z\n" + NAMED,
        "name,x,y,vel_x,vel_y,rot_z\n" + NAMED.replace("\n", ",1,2,3\n"),
        'name,x,y,notes\na,0,0,"two\nlines"\nb,1.5,-0.25,left, behind\nc,0.75,2\n',
        ",name,x,y\n0,a,0,0\n1,b,1.5,-0.25\n2,c,0.75,2\n",
        "#,name,x,y\n1,a,0,0\n2,b,1.5,-0.25\n3,c,0.75,2\n",
        "# y,x,name\n0,0,a\n-0.25,1.5,b\n2,0.75,c\n",
        "| name | x | y |\n|---|---|---|\n| a | 0 | 0 |\n| b | 1.5 | -0.25 |\n| c | 0.75 | 2 |\n",
        "a\t\t0\t0\nb\t1.5\t-0.25\nc\t0.75\t\t2\n",
        "a 0 0  # leads 2 others\nb 1.5 -0.25\nc 0.75 2\n",
    ],
)
def test_units_labels_and_other_rows_are_understood(text):
    table = read(text)
    assert (table.names, table.places) == (["a", "b", "c"], FLAT)


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("0,0,1\n1,0,1\n0,1,2\n", [(0, 0, 1), (1, 0, 1), (0, 1, 2)]),
        ("Z,y,x\n1,2,3\n4,5,6\n", [(3, 2, 1), (6, 5, 4)]),
        ("x,y,Height (m)\n1,2,3\n4,5,6\n", [(1, 2, 3), (4, 5, 6)]),
        ("x,y,yaw\n1,2,3\n4,5,6\n", [(1, 2), (4, 5)]),
        ("#,x,y\n1,2,3\n2,5,6\n", [(2, 3), (5, 6)]),
        ("#1,2,3\n#2,5,6\n", [(2, 3), (5, 6)]),
        ("1,0\n2,0\n#3,0\n", [(1, 0), (2, 0)]),
        ("0;0\n1,250;0\n", [(0, 0), (1.25, 0)]),
        ("0,0\n1.250,0\n", [(0, 0), (1.25, 0)]),
        ("x (ft),y (in)\n0,0\n1,10\n", [(0, 0), (0.3048, 0.254)]),
    ],
)
def test_the_right_columns_are_the_place(text, places):
    assert read(text).places == places


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1,0,0\n2,1.5,0\n3,0,1\n", 1, "(1, 2 and 3) could number the robots"),
        ("17;0;0\n4;1,5;0\n", 1, "id;x;y or x;y;z"),
        ("0.5,0,1\n1.5,0,2\n", 1, "x,y,id or x,y,z"),
        ("a,1.0,0,0\nb,2.0,1,0\n", 1, "name,id,x,y or name,x,y,z"),
        ("0,1\n0.0,0.0\n1.5,0.0\n", 1, "number the columns"),
        ("1,0,0,2\n2,1,0,2\n", 1, "add a header"),
        ("1,a,0,0\n2,b,1,0\n", 1, "add a header"),
        ("0,0\n1,5,0\n0,1\n", 2, "decimal commas"),
        ("x,y\n0,0\n1,5,0\n", 3, "more cells than the header"),
        ("x,y,note\n0,0,\n1,5,0,\n", 3, "more cells than the header"),
        ("x (mm);y (mm)\n0;0\n1.500;0\n", 3, "could be 1.5 or 1500"),
        ('x,y\n0.5,0\n"1,500",0\n', 3, "could be 1.5 or 1500"),
        ("start_x,start_y,goal_x,goal_y\n0,0,1,1\n1,0,2,2\n", 1, "could each be x"),
        ("x,y,x\n0,0,1\n1,0,2\n", 1, "could each be x"),
        ("x (px),y (px)\n" + BARE, 1, "unknown unit"),
        ("x,y\nmm,px\n" + BARE, 2, "'px' is an unknown unit"),
        ("x (m),y (m)\nmm,mm\n" + BARE, 2, "keep one"),
        ("0 m,0 m\n5 cm,0 m\n", 2, "x is in cm here"),
        ("x (m),y (cm),z\n0,0,1\n1,0,1\n", 1, "give each axis its unit"),
        ("lat,lon\n" + BARE, 1, "names no x and y"),
        ("x,0,1.5,0.5\ny,0,0,1.5\n", 1, "x and y are rows"),
        ("1.2.3,0,0\n4.5.6,1,0\n", 1, "neither a number nor a name"),
        (HEADED.replace("1.5", "NaN"), 3, "x is 'NaN', not a number"),
        (HEADED.replace("1.5", "1e999"), 3, "more than the limit"),
        (HEADED.replace("a,0,0", "a,,"), 2, "x is missing"),
        (HEADED + "d,,\n", 5, "x is missing"),
        (HEADED + "\nd 4 4\n", 6, "x is missing"),
        ("x,y\n#REF!,#REF!\n" + BARE, 2, "not a number"),
        *((f"{cell},1\n{BARE}", 1, "lacks a number") for cell in ("", "n/a", "#DIV/0!")),
        ("r1,,\nr2,0,0\nr3,1,0\n", 1, "lacks a number"),
        ("d;4;4\n" + NAMED, 1, "another separator"),
        ("d,4,4\n" + HEADED, 1, "above the header"),
        ('x,y,note\n0,0,"left\n1,0,\n2,0,"\n3,0,\n', 2, "a quote"),
        (HEADED + "a,4,4\n", 5, "'a' is also on line 2"),
        ("r 1,0,0\nr-1,1,0\n", 2, "both become r_1"),
        (HEADED + "d,0.0,-0\n", 5, "d is in the same place as a on line 2"),
        ("x,y\n0,0\n", None, "found 1"),
        ("x,y\n", None, "no row with two numbers"),
        ("", None, "is empty"),
        (b"PK\x03\x04\x14\x00", None, "save the sheet as CSV"),
        (bytes(range(256)), None, "is not text"),
    ],
)
def test_what_is_broken_or_ambiguous_is_refused_with_its_line(text, line, cause):
    with pytest.raises(MissionError, match=re.escape(cause)) as caught:
        read(text)
    assert caught.value.line == line


def test_names_become_valid_and_the_reading_says_so():
    typed = ["Zoë 2", "7.0", "", "r3", "Юля", "formation", "Straße", "no"]
    table = read("name,x,y\n" + "".join(f"{name},{at},0\n" for at, name in enumerate(typed)))
    assert table.names == ["Zoe_2", "r7", "r4", "r3", "r5", "formation_", "Strasse", "no"]
    assert "'Zoë 2' is Zoe_2, '7.0' is r7, line 4 is r4" in table.reading[-1]


def test_the_reading_names_each_row_and_column_that_was_left_out():
    reading = " ".join(read("Title\nx,y,colour\n0,0,red\n#1,1\n1,0,blue\nSum,0,\n").reading)
    assert "line 1 ('Title'), line 4 ('#1,1') and line 6 ('Sum,0,')" in reading
    assert "Not used: column 3 ('colour')" in reading and "2 robots" in reading


def test_the_manuals_table_is_read():
    text = re.search(r"```csv\n(.*?)```", (ROOT / "docs/first-mission.md").read_text(), re.DOTALL)
    assert read(text[1]).places == [(0, 0), (-0.8, 0.6005), (-0.8, -0.6005)]


def test_a_mutated_table_gives_valid_robots_or_a_clear_error():
    generator, outcomes = random.Random(0), []
    words = [*b'" # , ; | - . ( ) x z mm 1 e9 \xff \x00 sep='.split(), b"\n", b"\t", b" ", b""]
    for _ in range(1500):
        content = bytearray(generator.choice([BARE, NAMED, HEADED]).encode())
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(content) + 1)
            content[at : at + generator.choice([0, 1, 3])] = generator.choice(words)
        try:
            table = read(bytes(content))
        except MissionError:
            outcomes.append(False)
            continue
        assert all(map(ROS_NAME.fullmatch, table.names))
        assert len(set(table.names)) == len(set(table.places)) == len(table.places)
        outcomes.append(True)
    assert 100 < sum(outcomes) < 1400
