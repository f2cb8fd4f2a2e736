import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from altikit.errors import UsageError
from altikit.harmonise.expressions import evaluate, parse
from altikit.harmonise.operators import OPERATORS

NAN = math.nan
VALUES = {"x": np.array([1.0, NAN, 4.0, 9.0, -2.5]), "y": np.array([2.0, 3.0, NAN, 9.0, 10.0])}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x y SUB", [-1, NAN, NAN, 0, -12.5]),
        ("x y EXCH SUB", [1, NAN, NAN, 0, 12.5]),
        ("x,DUP/MUL y POP", [1, NAN, 16, 81, 6.25]),
        ("x y AND", [1, 3, 4, 9, -2.5]),
        ("x y OR", [1, NAN, NAN, 9, -2.5]),
        ("x y AVG", [1.5, 3, 4, 9, 3.75]),
        ("x y MIN", [1, NAN, NAN, 9, -2.5]),
        ("x y NAN", [1, NAN, 4, NAN, -2.5]),
        ("x y LT", [1, NAN, NAN, 0, 1]),
        ("x 0 4 INRANGE", [1, 0, 1, 0, 0]),
        ("x ISNAN", [0, 1, 0, 0, 0]),
        ("x NINT", [1, NAN, 4, 9, -3]),
        ("x 2 FMOD", [1, NAN, 0, 1, 1.5]),
        ("x SQRT", [1, NAN, 2, 3, NAN]),
        ("x SUM", [1, 1, 5, 14, 11.5]),
        ("x DIF", [NAN, NAN, NAN, 5, -11.5]),
        ("y x DXDY", [NAN, NAN, NAN, NAN, NAN]),
        ("x x 2 MUL DXDY", [NAN, 0.5, NAN, 0.5, NAN]),
        ("y 3 IAND", [2, 3, NAN, 1, 2]),
        ("y 4 IOR", [6, 7, NAN, 13, 14]),
        ("y 3 BTEST", [0, 0, NAN, 1, 1]),
        ("-32768 15 BTEST", [1] * 5),
        ("2d-3 +.5E1 MUL", [0.01] * 5),
        ("1 SINH", [(math.e - 1 / math.e) / 2] * 5),
        ("0.5 ATANH", [math.log(3) / 2] * 5),
        ("842104201.5 YMDHMS", [110908135001.5] * 5),  # 2011-09-08 13:50:01.5
    ],
)
def test_values_worked_by_hand(text, expected):
    np.testing.assert_allclose(evaluate(text, VALUES.get, 5), expected, rtol=1e-15)


@pytest.mark.parametrize("direction", [1, -1])
def test_filters_equal_their_definitions(direction):
    rng = np.random.default_rng(1)
    time = direction * np.cumsum(rng.choice([1.02, 1.02, 1.02, 40.0], 200))
    height = np.where(rng.random(200) < 0.3, NAN, 1.3e6 + rng.normal(size=200))
    gap = np.abs(time - time[:, np.newaxis])
    bell = np.exp(-0.5 * (gap / 5) ** 2)
    for text, weights in (("35 BOXCAR", gap <= 17.5), ("5 GAUSS", bell * (bell >= 1e-8))):
        weights = weights * ~np.isnan(height)
        with np.errstate(invalid="ignore"):
            expected = weights @ np.nan_to_num(height) / weights.sum(axis=1)
        found = evaluate(f"h t {text}", {"h": height, "t": time}.get)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x SUB", "SUB .word 2. needs 2 values and finds 1"),
        ("x y", "2 values are left"),
        ("", "0 values are left"),
        ("x y sub", "operators are in capitals: SUB"),
        ("x 1.2.3 ADD", "'1.2.3' is not a number"),
        ("1 " * 100 + "ADD " * 99, "the stack grows beyond 64"),
        ("1 " + "NEG " * 10_000, "the limit is"),
    ],
    ids=range(7),
)
def test_a_bad_expression_names_its_variable(text, message):
    with pytest.raises(UsageError, match=f"^mine: .*{message}"):
        parse(text, "mine")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", OPERATORS)
def test_each_operator_takes_any_number_quietly_and_changes_no_input(name):
    operator = OPERATORS[name]
    odd = np.array([NAN, np.inf, -np.inf, 1e308, -1e308, 0.0, -1.0, 70.0])
    ending = " ADD" * (operator.gives - 1) + " 1" * (operator.gives == 0)
    for size in (0, 1, 8):
        values = odd[:size].copy()
        for last in ("x", "-1", "1e308", "0"):
            text = " ".join([*["x", "x", last][3 - operator.takes :], name]) + ending
            assert evaluate(text, {"x": values}.get, size).shape == (size,)
        np.testing.assert_array_equal(values, odd[:size])


@given(st.lists(st.sampled_from([*OPERATORS, *["x", "y", "2", "-1e9"] * 20]) | st.text(max_size=3)))
def test_any_words_give_a_value_or_a_message(words):
    for end in range(len(words) + 1):
        try:
            result = evaluate(" ".join(words[:end]), lambda name: VALUES.get(name, 1.0), 5)
        except UsageError as error:
            assert str(error).startswith("the expression: ")
        else:
            assert result.shape == (5,)
