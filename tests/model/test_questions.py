"""An unclear column is a question, and its answer can be kept and given again."""

import json

import pytest

import lotsim
from lotsim import InputError

pytestmark = pytest.mark.filterwarnings("ignore::lotsim.InputWarning")

EXPORT = "Order,Quantity,Machine,Duration,Priority\nA,4,Saw,20,1\nB,5,Saw,10,2"


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    return tmp_path / "export.csv"


@pytest.mark.parametrize("read", [lotsim.read, lotsim.check])
def test_a_question_that_must_be_answered_comes_with_the_error(export, read):
    with pytest.raises(InputError, match="the row 'column Duration' with Time per piece") as caught:
        read(export)
    (question,) = caught.value.questions
    assert (question.sheet, question.column, question.required) == ("export", "Duration", True)
    assert list(question.choices) == ["Time per piece", "Time per lot"]


def test_answers_are_given_one_by_one(export):
    answers = {"column Duration": "Time per lot"}
    found = lotsim.check(export, answers=answers)
    (question,) = found.questions
    assert (list(question.choices), question.required) == (["Weight", "Rank", "remark"], False)
    assert json.loads(json.dumps(found.to_data()))["questions"][0]["column"] == "Priority"
    found = lotsim.check(export, answers=answers | {question.setting: "Rank"})
    assert [(j.weight, j.operations[0].unit_times["Saw"]) for j in found.shop.jobs] == [
        (2, 5),
        (1, 2),
    ]
    assert found.questions == found.unused == ()


def test_settings_beside_the_file_serve_every_command_and_beat_old_answers(export):
    rows = "Setting,Value\ncolumn Duration,Time per piece\ntime unit,hour"
    export.with_name("export.settings.csv").write_text(rows)
    shop = lotsim.read(export, answers={"column Duration": "Time per lot", "column Gone": "Due"})
    assert (shop.time_unit, shop.jobs[0].operations[0].unit_times) == ("hour", {"Saw": 20})


def test_a_wrong_answer_is_named(export):
    with pytest.raises(InputError, match="answers, 'column Duration': unknown column 'Tim'"):
        lotsim.read(export, answers={"column Duration": "Tim"})
