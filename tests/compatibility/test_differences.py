"""The comparison with a release must notice each kind of break, and must allow additions."""

import pytest

from tests.compatibility.answers import Table
from tests.compatibility.differences import broken_calls, changed_answers

TABLE = Table(["station", "c"], [["A", "1.0"]])
METHOD = {"spellings": ["--method", "-m"], "required": False, "default": "a", "choices": ["a", "b"], "traits": ["x"]}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([{"c": 1.0}], [{"c": 1.0000000000000002}]),
        ([{"c": 1.0}], [{"C": 1.0}]),
        ([{"c": 1.0}], [{"c": 1.0}, {"c": 1.0}]),
        ({"stale": True}, {"stale": 1}),
        ({"run show 16": {"stale_because": None}}, {"run show 16": {"stale_because": "arithmetic"}}),
        ({"result list": "extrapolated"}, {"result list": "extrapolated,carried_far"}),
        ({"compute --dry-run": "extrapolated"}, {"compute --dry-run": "carried_far"}),
        ({"results": {"flags": None}}, {"results": {"flags": "global_model_alone"}}),
        ({"dry run": {"flags": None}}, {"dry run": {"flags": "doubtful_gravity"}}),
        (TABLE, Table(["c", "station"], [["1.0", "A"]])),
        (TABLE, Table(["station", "new", "c"], [["A", "1.0", "1.0"]])),
        (TABLE, Table(["station", "c"], [["A", "1.00"]])),
        (Table(["station", "c"], []), TABLE),
    ],
)
def test_a_changed_answer_is_noticed(old, new):
    assert len(list(changed_answers(old, new))) == 1


def test_an_answer_may_gain_keys_and_last_columns():
    old = [{"c": 1.0}, TABLE]
    new = [{"c": 1.0, "new": 2}, Table(["station", "c", "new"], [["A", "1.0", "2"]])]
    assert list(changed_answers(old, new)) == []


def test_a_new_computation_may_gain_flags():
    old, new = {"compute --dry-run": "extrapolated"}, {"compute --dry-run": "extrapolated,carried_far"}
    assert list(changed_answers(old, new)) == []


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({}, "compute is gone"),
        ({"compute": [METHOD | {"spellings": ["--method"]}]}, "-m is gone"),
        ({"compute": [METHOD | {"required": True}]}, "has become required"),
        ({"compute": [METHOD | {"default": "b"}]}, "had the default 'a'"),
        ({"compute": [METHOD | {"choices": ["a"]}]}, "has lost the choices ['b']"),
        ({"compute": [METHOD | {"traits": []}]}, "has lost the trait"),
        ({"compute": [METHOD, METHOD | {"spellings": ["--new"], "required": True}]}, "--new is new and required"),
    ],
)
def test_a_broken_call_is_noticed(new, message):
    assert message in next(broken_calls({"compute": [METHOD]}, new))


def test_a_command_may_gain_options_spellings_and_choices():
    wider = METHOD | {"spellings": ["--method", "-m", "--how"], "choices": ["a", "b", "c"]}
    new = {"compute": [wider, METHOD | {"spellings": ["--new"]}], "other": []}
    assert list(broken_calls({"compute": [METHOD]}, new)) == []
