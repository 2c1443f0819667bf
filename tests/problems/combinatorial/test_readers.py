import gzip
import itertools
import re
import warnings

import chex
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxswarm import problems

pytestmark = pytest.mark.filterwarnings("error")

FILES = {
    "tsp": "NAME: box\nTYPE: TSP\nCOMMENT: Städte\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\nEOF\n",
    "matrix": "TYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 3 5\n3 0 4\n5 4 0\nEOF\n",
    "stp": '33D32945 STP File\nSECTION Comment\nName "é"\nEND\nSECTION Graph\nNodes 4\nEdges 3\n'
    "E 1 2 5\nE 2 3 6\nE 2 4 7\nEND\nSECTION Terminals\nTerminals 2\nT 1\nT 4\nEND\nEOF\n",
    "steiner": "4 3\n1 2 5\n2 3 6\n2 4 7\n2\n1 4\n",
    "job": "# café\n4 2\n0 3 1 2\n1 4 0 1\n0 5 1 6\n1 7 0 8\n",
    "flow": "jobs, machines, seed, bounds :\n3 2 77 9 8\nprocessing times :\n1 2 3\n4 5 6\n",
}
ROUTES, TIMES = [[0, 1], [1, 0]] * 2, [[3, 2], [4, 1], [5, 6], [7, 8]]
TRIANGLE = problems.travelling_salesman([[0, 3, 5], [3, 0, 4], [5, 4, 0]])
EXPECTED = {
    **dict.fromkeys(("tsp", "matrix"), TRIANGLE),
    **dict.fromkeys(
        ("stp", "steiner"), problems.steiner_tree([(0, 1), (1, 2), (1, 3)], [5, 6, 7], [0, 3])
    ),
    "job": problems.job_shop(ROUTES, TIMES),
    "flow": problems.flow_shop([[1, 4], [2, 5], [3, 6]]),
}


def assert_same(problem, expected):
    assert problem.objective is expected.objective
    chex.assert_trees_all_equal(problem.args, expected.args)


@pytest.mark.parametrize("kind", FILES)
@given(
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", " \n\n  ", "\0\n"]),
    gap=st.sampled_from([" ", "\t", "   ", "\xa0"]),
    case=st.sampled_from([str, str.lower, str.upper]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32"]),
    title=st.sampled_from(["", "My instance\n"]),
    cut=st.booleans(),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_a_file_as_people_save_it(read, kind, ending, gap, case, encoding, title, cut, pack):
    text = title + (FILES[kind].replace("EOF", "").strip() if cut else FILES[kind])
    text = case(text).replace(" ", gap).replace("\n", ending)
    assert_same(read(pack(text.encode(encoding))), EXPECTED[kind])


@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=80)
@given(data=st.data())
def test_any_damage_gives_a_problem_or_an_error_with_a_line(read, kind, data):
    words = re.split(r"(\s)", FILES[kind])
    junk = st.sampled_from(["", "\n", "0", "-1", "2", "2.5", "1e99", "1e308", "nan", "x", "EOF"])
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            outcome = read("".join(words))
    except ValueError as error:
        outcome = re.search(r", line \d+: ", str(error))
    assert outcome is not None


@pytest.mark.parametrize("kind", FILES)
def test_no_row_can_go_missing_unnoticed(read, kind):
    lines = FILES[kind].splitlines()
    for i, line in enumerate(lines):
        if re.match(r"([ET] )?\d+\b", line):
            with pytest.raises(ValueError, match=r"instance.dat, line \d+: "):
                read("\n".join(lines[:i] + lines[i + 1 :]))


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("tsp", "DIMENSION: 3", "DIMENSION: 999999999999", "line 4: .* limit of 5,000"),
        ("tsp", "3 3 4\n", "", "line 8: NODE_COORD_SECTION has 2 cities"),
        ("tsp", "2 3 0", "2 3,5 0", "line 8: '3,5' is not a number; use a decimal point"),
        ("tsp", "2 3 0", "1 3 0", "line 8: city 1 is given a second time"),
        ("tsp", "EUC_2D", "EUC2D", "line 5: .*choose from EUC_2D"),
        ("tsp", "TYPE: TSP", "TYPE: CVRP", "line 2: TYPE 'CVRP' is not supported"),
        ("tsp", "EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 10: FIXED_EDGES_SECTION is not"),
        ("matrix", "5 4 0", "5 9 0", "line 8: city 3 to 2 is 9 .* ATSP"),
        ("matrix", "5 4 0", "5 4", "line 8: EDGE_WEIGHT_SECTION has 8 numbers"),
        ("stp", "Nodes 4", "Nodes 4000000000", "line 6: .* limit"),
        ("stp", "E 2 3 6", "E 2 9 6", "line 9: a node is 9"),
        ("stp", "E 2 3 6", "A 2 3 6", "line 9: .* undirected"),
        ("stp", "E 2 4 7", "E 3 4 -7", "line 10: the cost is -7"),
        ("stp", "E 1 2 5", "E 3 2 5", "line 15: terminal 4 is cut off"),
        ("tsp", "DIMENSION", "CAPACITY: 9\nDIMENSION", "line 4: 'CAPACITY: 9' makes this another"),
        ("tsp", "DIMENSION", "SALESMEN 2\nDIMENSION", "line 4: 'SALESMEN 2' makes this another"),
        ("tsp", "EOF", "FIXED_EDGES :\n1 2\n-1", "line 10: 'FIXED_EDGES :' makes this another"),
        ("tsp", "EOF", "EDGE_WEIGHT_SECTION\n1 2 3", "line 10: these weights would be ignored"),
        ("stp", "EOF", "SECTION Presolve\nFIXED 40\nEND", "line 18: .* add 40 to the cost"),
        ("stp", "EOF", "Fixed 40", "line 17: .* add 40 to the cost"),
        ("stp", "EOF", "SECTION Presolve\nOffset 4\nEND", "line 18: 'Offset 4' may make this"),
        ("stp", "EOF", "SECTION Maximum Degrees\nMD 2\nEND", "line 17: .* another problem"),
        ("stp", "EOF", "SECTION Delays\nD 1 2 4\nEND", "line 17: .* another problem"),
        ("stp", 'Name "é"', 'Problem "Group Steiner Tree"', "line 3: .* another problem"),
        ("steiner", "4 3", "4 3000000000", "line 1: .* limit"),
        ("steiner", "2\n1 4", "2\n1", "line 6: the file ends before terminal 2 of 2"),
        ("job", "4 2\n", "40000 20000\n", "line 2: .* limit"),
        ("job", "1 4 0 1", "1 4 0", "line 4: job 2 of 4 takes 4 numbers, and this line has 3"),
        ("job", "1 4 0 1", "5 4 0 1", "line 4: a machine is 5"),
        ("job", "0 5 1 6\n1 7 0 8\n", "", "line 4: the file ends before job 3"),
        ("flow", "1 2 3\n4 5 6", "1 4\n2 5\n3 6", "line 4: this looks like a row for each job"),
        ("flow", "4 5 6", "4 5 six", "line 5: 'six' is not a number"),
        ("flow", "4 5 6", "4 5 6\n7 8 9", "line 6: there is more data"),
    ],
)
def test_a_broken_file_names_the_line(read, kind, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(FILES[kind].replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no data"),
        (b"<html>Not found</html>", "does not start a TSPLIB"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(FILES["tsp"].encode())[:-9], "gzip data is damaged"),
    ],
    ids=["empty", "page", "binary", "gzip"],
)
def test_what_is_no_instance(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("metric", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAX_2D", "1.2 -2.4", 2),
        ("ATT", "6 8", 4),
        ("GEO", "-0.30 0", 56),  # Half a degree is 55.7 km.
        ("EUC_3D", "2 3 6", 7),
        ("MAN_3D", "2 3 6", 11),
        ("MAX_3D", "2 3 6", 6),
    ],
)
def test_each_metric(read, metric, point, distance):
    origin = " 0" * len(point.split())
    text = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n2 {point}\n1{origin}"
    assert read(text).args[0].tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["", "_DIAG"])
@pytest.mark.parametrize("order", ["ROW", "COL"])
def test_each_triangle(read, side, diagonal, order):
    matrix = np.add.outer(2 ** np.arange(4), 2 ** np.arange(4)) * (1 - np.eye(4, dtype=int))
    cells = [at if order == "ROW" else at[::-1] for at in itertools.product(range(4), repeat=2)]
    kept = [(i, j) for i, j in cells if (diagonal if i == j else (i < j) == (side == "UPPER"))]
    text = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: "
    text += f"{side}{diagonal}_{order}\nEDGE_WEIGHT_SECTION\n"
    problem = read(text + " ".join(str(matrix[at]) for at in kept))
    np.testing.assert_array_equal(problem.args[0], matrix)


def test_other_forms(read):
    one_way = read(FILES["matrix"].replace(": TSP", ": ATSP").replace("5 4 0", "5 9 9999"))
    assert one_way.args[0][2].tolist() == [5, 9, 0]
    assert_same(read("Note: a\nNote: b\n" + FILES["tsp"]), TRIANGLE)
    assert_same(read("4 2\n1 3 2 2\n2 4 1 1\n1 5 2 6\n2 7 1 8"), EXPECTED["job"])
    taillard = "Nb of jobs\n4 2 1 1 9 9\nTimes\n3 2\n4 1\n5 6\n7 8\nMachines\n1 2\n2 1\n1 2\n2 1"
    assert_same(read(taillard), EXPECTED["job"])
    assert (read(FILES["tsp"]).name, read(FILES["job"]).name) == ("box", "instance")


def test_sections_that_change_nothing(read):
    presolve = "SECTION Presolve\nFixed 0\nLower 9\nOrgNodes 7\nEND\n"
    text = FILES["stp"].replace("EOF", presolve + "SECTION Coordinates\nDD 1 0 0\nEND")
    assert_same(read(text), EXPECTED["stp"])


@pytest.mark.parametrize(
    ("kind", "old", "new", "said"),
    [
        ("tsp", "DIMENSION", "MAX_STOPS: 2\nDIMENSION", "ignored 'MAX_STOPS: 2' on line 4"),
        ("tsp", "DIMENSION", "MAX_STOPS 2\nDIMENSION", "ignored 'MAX_STOPS 2' on line 4"),
        ("tsp", "EOF", "EOF\nDEPOT_SECTION\n1", "ignored all after EOF"),
        ("stp", "EOF", "T 3", "ignored 'T 3' on line 17"),
        ("stp", "EOF", "EOF\nSECTION Presolve\nFIXED 4", "ignored all after EOF"),
    ],
)
def test_no_unknown_line_is_ignored_in_silence(read, kind, old, new, said):
    with pytest.warns(UserWarning, match=said):
        assert_same(read(FILES[kind].replace(old, new)), EXPECTED[kind])


OPEN_SHOP = (
    "number of jobs, number of machines, time seed, machine seed, upper bound, lower bound :\n"
    "3 3 11 22 30 20\nprocessing times :\n4 5 6\n7 8 9\n1 2 3\nmachines :\n1 2 3\n3 1 2\n2 3 1\n"
)
AS_JOB_SHOP = problems.job_shop(
    [[0, 1, 2], [2, 0, 1], [1, 2, 0]], [[4, 5, 6], [7, 8, 9], [1, 2, 3]]
)
UNCAPTIONED = re.sub(r".*:\n", "", OPEN_SHOP)
ONE_ROUTE = "3 2\n0 1 1 4\n0 2 1 5\n0 3 1 6"


@pytest.mark.parametrize(
    "text",
    [
        OPEN_SHOP,
        OPEN_SHOP.replace(" 11 22 30 20", ""),
        "# An open shop\n" + UNCAPTIONED,
        "Open-shop instance\n" + UNCAPTIONED,
    ],
)
def test_an_open_shop_is_refused(read, text):
    with pytest.raises(ValueError, match=r"line 2: .* open shop.*--kind job_shop"):
        read(text)
    assert_same(read(text, kind="job_shop"), AS_JOB_SHOP)


@pytest.mark.parametrize(
    "change",
    [lambda m: m - np.diag(m.diagonal()), lambda m: m + m.T, lambda m: np.where(np.eye(8), 999, m)],
    ids=["zero diagonal", "symmetric", "large diagonal"],
)
def test_a_distance_matrix_headed_by_its_sizes_is_no_flow_shop(read, change):
    matrix = change(np.arange(1, 65).reshape(8, 8))
    text = "8 8\n" + "\n".join(" ".join(map(str, row)) for row in matrix)
    with pytest.raises(ValueError, match=r"line 1: .* distance matrix.*--kind distances"):
        read(text)
    assert_same(read(text, kind="distances"), problems.travelling_salesman(matrix))
    assert_same(read(text, kind="flow_shop"), problems.flow_shop(matrix.T))


@pytest.mark.parametrize(
    ("text", "assumed", "kind", "expected"),
    [
        (UNCAPTIONED, "job shop", "job_shop", AS_JOB_SHOP),
        ("3 2\n1 2 3\n4 5 6", "flow shop", "flow_shop", EXPECTED["flow"]),
        (ONE_ROUTE, "job shop", "flow_shop", EXPECTED["flow"]),
        ("3 3\n1 3 5\n3 2 4\n5 6 3", "flow shop", "distances", None),
    ],
)
def test_an_ambiguous_shop_says_what_was_assumed(read, text, assumed, kind, expected):
    with pytest.warns(UserWarning, match=f"assumed a {assumed}.*--kind {kind}"):
        assert type(read(text).space).__name__ == assumed.title().replace(" ", "")
    tour = problems.travelling_salesman([[0, 3, 5], [3, 0, 4], [5, 6, 0]])
    assert_same(read(text, kind=kind), expected or tour)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("job", {"kind": "flow_shop"}, "different routes"),
        ("tsp", {"kind": "job_shop"}, "in TSPLIB format"),
        ("job", {"kind": "open_shop"}, "unknown kind"),
        ("job", {"decimal": "comma"}, "not a decimal mark"),
    ],
)
def test_a_choice_that_does_not_fit(read, name, options, message):
    with pytest.raises(ValueError, match=message):
        read(FILES[name], **options)


def test_a_file_of_several_instances_needs_a_choice(read):
    text = FILES["flow"].replace("1 2 3", "9 9 9") + FILES["flow"]
    assert_same(read(text, instance=2), EXPECTED["flow"])
    for options in ({}, {"instance": 3}):
        with pytest.raises(ValueError, match="holds 2 instance"):
            read(text, **options)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("tsplib/burma14.tsp", 4562),
        ("tsplib/ulysses16.tsp", 9665),
        ("tsplib/fri26.tsp", 1140),
        ("tsplib/bayg29.tsp", 4625),
        ("tsplib/bays29.tsp", 5752),
        ("tsplib/si175.tsp", 26361),
        ("tsplib/att48.tsp", 49840),
        ("tsplib/kroA100.tsp", 191387),
        ("tsplib/dsj1000.tsp", 557634042),
        ("shop/tai20_5_0.fsp", 1448),
    ],
)
def test_public_instances_in_their_listed_order(data, name, cost):
    problem = problems.read(data / name)
    assert problems.solution(problem, np.arange(problem.dim)).cost == cost


def test_one_graph_in_both_steiner_formats(data):
    assert_same(*(problems.read(data / "steiner" / name) for name in ("b01.stp", "steinb1.txt")))
