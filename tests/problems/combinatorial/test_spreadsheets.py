"""Cities and distances as people save them. Unless a test expects a warning, one is an error."""

import csv
import io
import itertools
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["Ulm", "Bad Tölz", "Washington, DC", "X", "St. Ives", "Section West"]
POINTS = np.array([[6, 2], [0.5, -4], [3, 7.25], [12, 0], [1, 1], [1200.5, 8]])
ONE_WAY = np.array(
    [
        [0, 3, 5.5, 9, 4, 7],
        [2, 0, 4, 1200.25, 6, 8],
        [5, 7, 0, 1, 3, 2],
        [8, 6, 2, 0, 5, 9],
        [4, 1, 3, 7, 0, 6],
        [9, 2, 8, 4, 1, 0],
    ]
)
BOTH_WAYS = ONE_WAY + ONE_WAY.T
DIALECTS = [(",", "."), (",", ","), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]
DIALECTS += [(" ", ","), ("|", ".")]
TITLES = [[], [["Deliveries for the north east"]], [["Round 12 of 2024, by road"], []]]


def saved(rows, dialect, title, gaps):
    """The rows as a spreadsheet writes them, which pads titles and empty rows to the full width."""
    (separator, mark), width = dialect, max(map(len, rows))
    rows = [*title, *rows[:3], *[[]] * gaps, *rows[3:], *[[]] * gaps]
    file = io.StringIO()
    for row in rows:
        cells = [c if isinstance(c, str) else f"{c:g}".replace(".", mark) for c in row]
        if separator == " ":
            file.write("  ".join(cells) + "\n")
        else:
            csv.writer(file, delimiter=separator).writerow(cells + [""] * (width - len(cells)))
    return file.getvalue()


def forms():
    return itertools.product(DIALECTS, TITLES, (0, 1))


@pytest.mark.parametrize("n", [4, 6])
@pytest.mark.parametrize("labels", ["", "name", "id", "id name"])
@pytest.mark.parametrize("header", [False, True])
def test_cities_in_any_form(read, n, labels, header):
    columns = {"name": NAMES, "id": range(1, 7)}
    rows = [[*(columns[c][i] for c in labels.split()), *POINTS[i]] for i in range(n)]
    rows = [[*labels.split(), "x", "y"]] * header + rows
    for form in forms():
        text = saved(rows, *form)
        problem = read(text)
        np.testing.assert_array_equal(problem.space.coordinates, POINTS[:n], text)
    assert problem.args[0][0, 3] == pytest.approx(40**0.5)


@pytest.mark.parametrize("labels", [NAMES, range(1, 7), range(6)], ids=["names", "1", "0"])
@pytest.mark.parametrize(("across", "down"), [(0, 0), (0, 1), (1, 0), (1, 1)])
@pytest.mark.parametrize("diagonal", [0, "", "-"])
@pytest.mark.parametrize("matrix", [ONE_WAY, BOTH_WAYS], ids=["one way", "both ways"])
def test_distances_in_any_form(read, labels, across, down, diagonal, matrix):
    rows = [
        [labels[i]] * down + [diagonal if i == j else matrix[i, j] for j in range(6)]
        for i in range(6)
    ]
    rows = [["from"] * down + list(labels)] * across + rows
    for form in itertools.islice(forms(), 0, None, 5):
        if form[0][0] != " " or diagonal != "":
            text = saved(rows, *form)
            np.testing.assert_array_equal(read(text).args[0], matrix, text)


@pytest.mark.parametrize("n", [3, 4, 6])
@pytest.mark.parametrize("labels", [(), "ABCDEF", "123456"])
@pytest.mark.parametrize("padding", ["", ">8", "<8"])
@pytest.mark.parametrize("matrix", [ONE_WAY, BOTH_WAYS], ids=["one way", "both ways"])
def test_a_diagonal_left_blank_between_spaces(read, n, labels, padding, matrix):
    rows = [
        [*labels[i:][:1], *("" if i == j else f"{matrix[i, j]:g}" for j in range(n))]
        for i in range(n)
    ]
    text = "\n".join(" ".join(format(cell, padding) for cell in row) for row in rows)
    with warnings.catch_warnings(action="ignore" if n < 6 and matrix is ONE_WAY else "error"):
        np.testing.assert_array_equal(read(text).args[0], matrix[:n, :n], text)


@pytest.mark.parametrize("text", ["  1   2\n  1   3\n200 300", "1,2\n1,3\n2,3", " 1 2\n1  3\n4 -5"])
def test_three_cities_are_no_matrix(read, text):
    assert read(text).space.coordinates[:2].tolist() == [[1, 2], [1, 3]]


@pytest.mark.parametrize("keep", [np.triu, np.tril])
def test_a_triangle_filled_with_zeros_is_mirrored(read, keep):
    with pytest.warns(UserWarning, match="the same both ways"):
        problem = read(saved(keep(BOTH_WAYS).tolist(), (",", "."), [], 0))
    np.testing.assert_array_equal(problem.args[0], BOTH_WAYS)


SQUARE = [[0, 3, 5, 4], [3, 0, 4, 6], [5, 4, 0, 7], [4, 6, 7, 0]]


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C,D\nA,0,3,5,4\nB,3,0,4,6\nC,5,4,0,7\nD,4,6,7,0",
        "A B C D\nA 0 3 5 4\nB 3 0 4 6\nC 5 4 0 7\nD 4 6 7 0",
        ",0,1,2,3\n0,0,3,5,4\n1,3,0,4,6\n2,5,4,0,7\n3,4,6,7,0",
        "1 2 3 4\n1 0 3 5 4\n2 3 0 4 6\n3 5 4 0 7\n4 4 6 7 0",
        "n/a,3,5,4\n3,0,4,6\n5,4,0,7\n4,6,7,0",
        ",D,C,B,A\nA,4,5,3,0\nB,6,4,0,3\nC,7,0,4,5\nD,0,7,6,4",
        ",W,X,Y,Z\nW,0,3,5,4\nX,3,0,4,6\nY,5,4,0,7\nZ,4,6,7,0",
        "\tA\tB\tC\tD\nA\t\t3\t5\t4\nB\t3\t\t4\t6\nC\t5\t4\t\t7\nD\t4\t6\t7\t",
        ",,,,,\n,,A,B,C,D\n,A,0,3,5,4\n,B,3,0,4,6\n,C,5,4,0,7\n,D,4,6,7,0",
        "4\n0 3 5 4\n3 0 4 6\n5 4 0 7\n4 6 7 0\nEOF",
        "9999 3 5 4\n3 9999 4 6\n5 4 9999 7\n4 6 7 9999",
        "inf 3 5 4\n3 inf 4 6\n5 4 inf 7\n4 6 7 inf",
        "  3 5 4\n3   4 6\n5 4   7\n4 6 7",
        "0\n3 0\n5 4 0\n4 6 7 0",
        "0 3 5 4\n0 4 6\n0 7\n0",
        ",A,B,C,D\nA,,,,\nB,3,,,\nC,5,4,,\nD,4,6,7,",
        ",A,B,C,D\nA,0,,,\nB,3,0,,\nC,5,4,0,\nD,4,6,7,0",
        ";A;B;C;D\nA;;3;5;4\nB;;;4;6\nC;;;;7\nD;;;;",
    ],
)
def test_other_matrices(read, text):
    assert read(text).args[0].tolist() == SQUARE


@pytest.mark.parametrize(
    "text",
    [
        "y,x\n2,1\n4,3\n9,5",
        "X (km);Y (km);Stadt\n1;2;A\n3;4;B\n5;9;C",
        ",x,y\n0,1,2\n1,3,4\n2,5,9",
        '"x" "y"\n"a" 1 2\n"b" 3 4\n"c" 5 9',
        "# x y\n1.0e+00 2.0e+00\n3.0e+00 4.0e+00\n5.0e+00 9.0e+00",
        "#,y,x\n1,2,1\n2,4,3\n3,9,5",
        "sep=;\nname;x;y\nA;1;2\nB;3;4\nC;5;9",
        "3\n1 1 2\n2 3 4\n3 5 9\nEOF",
        "3 1 2\n1 3 4\n2 5 9",
        "1, 2\n3, 4\n5, 9",
        "A\t\t1\t2\nBroadway\t3\t4\nC\t\t5\t9",
        ",,,\n,name,x,y\n,A,1,2\n,B,3,4\n,C,5,9",
        "| name | x | y |\n|---|---|---|\n| A | 1 | 2 |\n| B | 3 | 4 |\n| C | 5 | 9 |",
        "name\tx\ty\nStop 1\t1\t2\nStop 2\t3\t4\nRoute 66\t5\t9",
        '```\nname,x,y\n"A,\nHigh Street",1,2\nB,3,4\nC,5,9\n```',
        'name,x,y\n"Washington, DC",1.000,2.000\nB,3.000,4.000\nC,5.000,9.000',
        "name     x  y\nStop 1   1  2\nStop 12  3  4\nDepot    5  9",
        "The x and y of each stop\n1 2\n3 4\n5 9",
        "Exported,2024,12,1\nid,x,y\n17,1,2\n12,3,4\n40,5,9",
    ],
)
def test_other_tables_of_cities(read, text):
    assert read(text).space.coordinates.tolist() == [[1, 2], [3, 4], [5, 9]]


def test_any_numbers_as_labels_could_be_distances(read):
    with pytest.warns(UserWarning, match="line 1 and the first column number the cities"):
        problem = read(",17,29,31,40\n17,0,3,5,4\n29,3,0,4,6\n31,5,4,0,7\n40,4,6,7,0")
    assert problem.args[0].tolist() == SQUARE


def test_a_header_settles_that_a_table_is_no_shop(read):
    assert read("x y\n2 3\n2 7\n4 1\n5 9").space.coordinates[0].tolist() == [2, 3]


def test_three_coordinates(read):
    assert read("x,y,z\n0,0,0\n2,3,6\n1,1,0").args[0][0, 1] == 7


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1.234,5;0\n2.000;1", {}),
        ("1 234,5;0\n2 000;1", {}),
        ('"1,234.5",0\n"2,000",1', {}),
        ("1234,500\t0\n2000\t1", {}),
        ("1234.5\t0\n2,000\t1", {"decimal": "."}),
    ],
)
def test_thousands(read, text, options):
    assert read(text, **options).space.coordinates.tolist() == [[1234.5, 0], [2000, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\nA,60,0\nB,60,180\nC,0,0",
        "Longitude;Latitude\n0;60\n180;60\n0;0",
        "# lat lng\n60 0\n60 180\n0 0",
        "city name  lat (deg)  long (deg)\nA 60 0\nB 60 180\nC 0 0",
    ],
)
def test_latitude_and_longitude_are_on_the_globe(read, text):
    with pytest.warns(UserWarning, match="great-circle kilometres"):
        distances = read(text).args[0]
    sixty_degrees = np.pi / 3 * 6371.0088  # A to B leads over the pole.
    np.testing.assert_allclose(distances[0], [0, sixty_degrees, sixty_degrees])


@pytest.mark.parametrize(
    ("text", "said", "first", "options", "chosen"),
    [
        ("1,250;0\n0;0\n0;7", "comma in '1,250' on line 1", 1.25, {"decimal": "."}, 1250),
        ("1.250;0\n0;0\n0;7", "point in '1.250' on line 1", 1.25, {"decimal": ","}, 1250),
        ("0 1 3\n1 0 3\n2 4 0", "assumed a matrix", 1, {"kind": "cities"}, 1),
        ("2 3\n2 7\n4 1\n5 9", "assumed a flow shop.*--kind cities", None, {"kind": "cities"}, 4),
        ("3 5\n3 4\n5 4", "assumed three cities", 1, {"kind": "distances"}, 3),
        ("3 2\n3 7\n4 1\n5 9", "assumed that '3 2' is a city", 5, {"kind": "cities"}, 5),
    ],
)
def test_what_is_open_is_said_and_can_be_chosen(read, text, said, first, options, chosen):
    with pytest.warns(UserWarning, match=said):
        problem = read(text)
    assert first is None or problem.args[0][0, 1] == first
    assert read(text, **options).args[0][0, 1] == chosen


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,x,y,demand\nA,1,2,7\nB,3,4,8\nC,5,9,9", "ignored the column.s. 'demand'"),
        ("Ort;Rechts;Hoch\nA;1;2\nB;3;4\nC;5;9", "under 'Rechts' and 'Hoch' are coordinates"),
        ("Round 12 of 2024\n1 2\n3 4\n5 9", "line 1, 'Round 12 of 2024', is a title"),
        ("Tour 2024\n\nA 1 2\nB 3 4\nC 5 9", "line 1, 'Tour 2024', is a title"),
        ("3 cities\n1 2\n3 4\n5 9", "line 1, '3 cities', is a title"),
        ("3\n1 2\n3 4\n5 9", "line 1, '3', is the number of cities"),
        ("101 1 2\n105 3 4\n230 5 9", "the first number names a city"),
        ("A,1,2\n#7,8,8\nB,3,4\nC,5,9", "line 2, '#7,8,8', is a remark"),
    ],
)
def test_nothing_is_passed_over_in_silence(read, text, said):
    with pytest.warns(UserWarning, match=said):
        assert read(text).space.coordinates.tolist() == [[1, 2], [3, 4], [5, 9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\nA,,\nB,3,4\nC,5,9", "line 2: 'A,,' lacks its x"),
        ("A,1O,2\nB,3,4\nC,5,9", "line 1: its x is '1O', which is not a number"),
        ("1 37\n2 49 49\n3 52 64\n4 20 26", "line 1: '1 37' lacks"),
        ("1 37 52\n2 49 4x\n3 52 64\n4 20 26", "line 2: .* '4x', which is not a number"),
        ("100 2x0\n 10  20\n 30  40\n 50  60", "line 1: its y is '2x0'"),
        ("37 52\n49\n52 64\n20 26", "line 2: '49' lacks its y"),
        ("name,x,y\nA,1,5,2,5\nB,3,4,1,0", "line 2: .* 5 values, and the header on line 1 has 3"),
        ("A 1 2\nRoute 66 3 4\nC 5 9", "line 2: .* has 4 values, .* in quotes"),
        ("1,5,2,5\n3,1,4,2\n5,0,9,9", "line 3: the table has 3 rows of 4 values"),
        ("A;1,5;2\nB;3.25;4\nC;5;9", "line 2: its x is '3.25'.* one decimal mark"),
        ("1,250\t2\n3\t4\n5\t9", "line 1: the comma in '1,250' .*--decimal ,"),
        ("name,x,y\nA,1,2\nB,3,4\nTotal,4,6", "line 4: 'Total,4,6' is a total"),
        ("name,x,y\nA,1,2\nB,3,4\nname,x,y\nC,5,9", "line 4: its x is 'x'"),
        ("A,1,2\nname,x,y\nB,3,4\nC,5,9", "line 1: .* above the header"),
        ("x1,y1,x2,y2\n1,2,3,4\n5,6,7,8", "line 1: both 'x1' and 'x2'"),
        ("x y data\n1 5 2\n2 3 4\n3 5 9\n4 0 0", "line 1: the column under 'x' counts the"),
        ("x,y\n#DIV/0!,2\n3,4\n5,9", "line 2: its x is '#DIV/0!'"),
        ("name,x,y\nUlm,about 1,2\nB,3,4\nC,5,9", "line 2: its x is 'about 1'"),
        ("id,x,y\n1,37,\n2,49,\n3,52,", "line 2: '1,37,' lacks its y"),
        ("id,x\n1,37\n2,49\n3,52", "line 1: .* a coordinate is missing"),
        ("1.520;2\n37;4\n49;9", "line 1: the point in '1.520' may mark decimals or thousands"),
        ("0 3 5 4\n3 0 4 6\n5 4 0 7\n4 7 0", "line 4: '4 7 0' has 3 values"),
        ("name,x,y\nA,1,2", "line 1: the table has 1 row"),
        ("lat,lon\n10,20\n120,30", "line 3: latitude 120 .* is not on the globe"),
        ("1,52.5,13.4E\n2,48.1,11.5E\n3,50.9,6.9E", "line 1: a coordinate is '13.4E'"),
        ("7.5 1 2\n3 4 5\n1 9 8\n6 6 6", "line 1: it is not clear which values"),
        ("from,to,km\nA,B,3\nA,C,5\nB,C,4", "line 2: no row has two plain numbers"),
        ("5\n1 2\n3 4\n5 9", "line 1: this line declares 5 cities, and the table has 3"),
        ("0,3,5,4\n3,0,,6\n5,4,0,7\n4,6,7,0", "line 2: .* lacks the distance from 2 to 3"),
        ("0 3 5 4\n3 0 6\n5 4 0 7\n4 6 7 0", "line 2: '3 0 6' has 3 values, and there are 4"),
        ("0 3 5 4\n3 0 4 6\n5 4 0 7", "line 3: the table has 3 rows of 4 values"),
        ("0 3 5 4\n3 0 -1 6\n5 4 0 7\n4 6 7 0", "line 2: the distance from 2 to 3 is -1"),
        ("0 3 5 4\n3 2 4 6\n5 4 0 7\n4 6 7 0", "line 2: .* city 2 at 2 from itself"),
        (",A,B,C\nA,0,3,far\nB,3,0,4\nC,5,4,0", "line 2: the distance from A to C is 'far'"),
        ("0,1,2,A\n1,0,4,B\n2,4,0,C", "line 1: column 4 holds 'A'.* only in its first column"),
        ("0,3,A,5,4\n3,0,B,4,6\n5,4,C,0,7\n4,6,D,7,0", "line 1: column 3 holds 'A'"),
        (
            ",A,B,C,Note\nA,0,3,5\nB,3,0,4,ferry\nC,5,4,0",
            "line 3: column 5 holds 'ferry'.* remarks",
        ),
        (",A,B,Total\nA,,3,3\nB,3,,3\nTotal,3,3,", "line 4: .* is a total and no city"),
        (",A,B,C\nA,0,3,5\nB,3,0,4", "line 3: the matrix has 2 rows and 3 columns; give C"),
        (",A,B,C\nA,0,3,5\nB,3,0,4\nD,5,4,0", "line 4: this row is 'D'"),
    ],
)
def test_a_broken_table_names_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message) as refusal:
        read(text)
    assert not re.search("job|edge|machine", str(refusal.value))


@pytest.mark.parametrize(
    "text", ["name,x,y\nA,1,2\nB,3,4\nC,5,9\nD,7,7", "0;3;5;4\n3;0;4;6\n5;4;0;7\n4;6;7;0"]
)
@settings(max_examples=100)
@given(data=st.data())
def test_any_damage_gives_a_tour_or_an_error_with_a_line(read, text, data):
    pieces = re.split(r"([,;\n])", text)
    junk = st.sampled_from(["", "\n", "0", "-1", "2,5", "1e999", "nan", "x", "#", '"', ";", "\t"])
    for _ in range(data.draw(st.integers(1, 4))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(junk)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            fine = np.isfinite(read("".join(pieces)).args[0]).all()
    except ValueError as error:
        fine = re.search(r", line \d+: ", str(error))
    assert fine
