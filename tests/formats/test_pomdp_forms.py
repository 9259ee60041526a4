"""The standard's forms, and the ways people depart from it, all give the model that was meant."""

import re

import numpy as np
import pytest

from pomdpviz.formats.load import parse_text
from tests.formats.samples import GARDEN, HEADER, assert_same, edited, model_of

WAIT = "T: wait\n1.0 0.0 0.0\n0.5 0.5 0.0\n0.0 0.25 0.75\n"
START = "start: 0.5 0.25 0.25"


def test_the_clean_file():
    loaded = parse_text(GARDEN)
    model = loaded.model
    assert loaded.warnings == ()
    assert model.transitions.tolist() == [
        [[1, 0, 0], [0.5, 0.5, 0], [0, 0.25, 0.75]],
        [[0, 0, 1]] * 3,
    ]
    assert model.observations.tolist() == [[[0.125, 0.875], [0.5, 0.5], [0.75, 0.25]]] * 2
    assert model.rewards.tolist() == [[-2, 0, 0], [-2, 0, -0.001]]
    assert model.start.tolist() == [0.5, 0.25, 0.25]
    assert (model.discount, model.is_cost, model.action_names) == (0.9, False, ("wait", "water"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (WAIT, "T: wait identity\nT: wait : damp 0.5 0.5 0\nT: 0 : 2\n0 0.25 0.75\n"),
        (WAIT, "T: wait uniform\n" + WAIT),
        (WAIT, WAIT + "T: wait : dry : dry 0.3\nT: * : dry : dry 0\nT: wait : dry : dry 1\n"),
        (WAIT, WAIT.replace("wait", "wait :")),
        ("T: water : * : wet 1.0", "T:water:*:02 1"),
        ("T: water : * : wet 1.0", "T: water : * : wet : 1.0"),
        ("T: water : * : wet 1.0", "T: water : * : 0 0 1"),
        ("O: *\n0.125 0.875\n0.5 0.5", "O: * : uniform O:*:dry: 0.125 0.875 O:*:wet"),
        ("R: * : dry : * : * -2.0", "R: * : dry : * -2 -2"),
        ("R: * : dry : * : * -2.0", "R: * : dry\n-2 -2\n-2 -2\n-2 -2"),
        ("-2.0", "- 2"),
        ("-2.0", "\u22122.0"),
        ("-0.001", "-1e-3"),
        ("-0.001", "-1E\u22123"),
        ("0.5", ".5"),
        ("0.25", "1/4"),
        ("0.75", "+3 / 4"),
        ("0.125 0.875", "0.125,0.875"),
        ("0.125 0.875", "0.125, 0.875;"),
        ("dry damp wet", "dry, damp,wet"),
        ("dry damp wet", "dry # the worst: no water\n damp\n wet"),
        ("reward", "Rewards"),
        (" ", "\t"),
        (" ", "\u00a0"),
        ("\n", " "),
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", ",,\n\n"),
        (":", "："),
        (":", "\u200b :"),
    ],
)
def test_other_spellings(old, new):
    loaded = parse_text(edited(old, new))
    assert_same(loaded.model, model_of(GARDEN))
    assert loaded.warnings == ()


def test_keywords_in_any_case():
    assert_same(model_of(GARDEN.swapcase()), model_of(GARDEN), names=False)


def test_the_header_may_come_last():
    assert_same(model_of(GARDEN.removeprefix(HEADER) + HEADER), model_of(GARDEN))


@pytest.mark.parametrize(
    "name", ["séché", "s.1", "сухой", "干", "2nd", "0.5", "T", "start", "uniform", "nan", "a<b>"]
)
def test_names(name):
    model = model_of(edited("dry", name))
    assert model.state_names[0] == name
    assert_same(model, model_of(GARDEN), names=False)


def test_accents_match_however_they_are_composed():
    assert model_of(edited("dry damp", "se\u0301c damp").replace("dry", "séc")).rewards[0, 0] == -2


def test_numbers_as_names_are_not_positions():
    loaded = parse_text(edited("dry", "1").replace("damp", "2").replace("wet", "3"))
    assert_same(loaded.model, model_of(GARDEN), names=False)
    assert "not a position" in loaded.warnings[0].cause


def test_a_colon_before_a_row_of_two_is_told_by_the_line_break():
    as_row = model_of(GARDEN + "O: wait : dry :\n1 0\n")
    as_entries = model_of(GARDEN + "O: wait : dry : 1 0\nO: wait : dry : 0 1\n")
    assert as_row.observations[0, 0].tolist() == as_entries.observations[0, 0].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("line", "weights"),
    [
        ("", [1, 1, 1]),
        ("start: Uniform", [1, 1, 1]),
        ("start: damp", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start: 0 1 0", [0, 1, 0]),
        ("start: dry wet", [1, 0, 1]),
        ("start: 1/4, 1/4, 1/2", [1, 1, 2]),
        ("start include: 0 wet", [1, 0, 1]),
        ("Start  Exclude : dry", [0, 1, 1]),
    ],
)
def test_start_forms_and_reset(line, weights):
    model = model_of(edited(START, line) + "T: water : damp reset")
    np.testing.assert_allclose(model.start, np.array(weights) / sum(weights))
    assert model.transitions[1, 1].tolist() == model.start.tolist()


def test_costs_are_kept_as_written():
    model = model_of(edited("reward", "cost"))
    assert (model.is_cost, model.sign, model.rewards[0, 0]) == (True, -1, -2)


@pytest.mark.parametrize("title", ["Garden", "Model 3: a garden", "Values of watering\n======"])
def test_a_title_is_skipped_with_a_warning(title):
    loaded = parse_text(f"{title}\n\n{GARDEN}")
    assert_same(loaded.model, model_of(GARDEN))
    assert (loaded.warnings[0].line, "title" in loaded.warnings[0].cause) == (1, True)


@pytest.mark.parametrize(
    ("removed", "warning", "field", "value"),
    [
        ("discount.*", "discount is taken as 1", "discount", 1),
        ("values.*", "taken as rewards", "is_cost", False),
        ("R:.*", "every reward is 0", "rewards", 0),
    ],
)
def test_omissions_are_warned_of(removed, warning, field, value):
    loaded = parse_text(re.sub(removed, "", GARDEN))
    assert np.all(getattr(loaded.model, field) == value)
    assert [warning in problem.cause for problem in loaded.warnings] == [True]


@pytest.mark.parametrize("row", ["0.33 0.33 0.33", "0.667 0.167 0.167", "0.3333 0.6666 0"])
def test_rounded_rows_are_rescaled(row):
    loaded = parse_text(edited("0.5 0.5 0.0", row))
    given = np.array(row.split(), dtype=float)
    np.testing.assert_allclose(loaded.model.transitions[0, 1], given / given.sum(), rtol=1e-15)
    (warning,) = loaded.warnings
    assert warning.line == 9
    assert "action 'wait' from state 'damp'" in warning.cause


def test_a_rounded_start_is_rescaled():
    loaded = parse_text(edited(START, "start: 0.33 0.33 0.33"))
    np.testing.assert_allclose(loaded.model.start, 1 / 3)
    assert "start belief sums to 0.99" in loaded.warnings[0].cause


def test_rows_within_the_tolerance_are_used_as_written():
    loaded = parse_text(edited("0.5 0.5 0.0", "0.33333 0.33333 0.33333"))
    assert loaded.model.transitions[0, 1].tolist() == [0.33333] * 3
    assert loaded.warnings == ()
