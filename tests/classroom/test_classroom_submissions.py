"""Notebooks as students send them are read right, or refused with the cause."""

import copy
import json

import nbformat
import pytest
from coursework import cell_named, name_of, solved
from nbformat import v4

from riccatilab.classroom.course import student_version
from riccatilab.classroom.grading.arrangement import MISSING_ANSWER, UNUSED_ANSWER
from riccatilab.classroom.grading.cells import Ungradable
from riccatilab.classroom.grading.doubts import by_cell, other_ids
from riccatilab.classroom.grading.folder import files_in, find_work

NAME = "assignment1.ipynb"


@pytest.fixture
def take_in(tmp_path):
    def take_in(files):
        for name, content in files.items():
            data = content if isinstance(content, bytes) else json.dumps(content).encode()
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(data)
        _, work = find_work(files_in(tmp_path), NAME, student_version(1))
        nbformat.validate(work.notebook)
        return work.notebook, "; ".join(doubt.reason for doubt in work.doubts)

    return take_in


def sources(notebook):
    return [cell.source for cell in notebook.cells if cell.source]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("name", [NAME, "Zoë (1).IPYNB", f"{NAME}.txt", "unzipped/work.json"])
def test_any_name_and_any_unicode_encoding(take_in, encoding, name):
    work = solved(1, "Zoë")
    text = json.dumps(work, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    assert take_in({name: text.encode(encoding), f"._{name}": b"\0\5"}) == (work, "")


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "is empty"),
        (b'{"cells": [', "is damaged"),
        (b"<!DOCTYPE html>", "not a notebook"),
        (b"[" * 100_000, "not a notebook"),
        (b'{"cells": [3]}', "JSON, but not a notebook"),
        ('{"cells": "é"}'.encode("cp1252"), "save it as UTF-8"),
        (solved(2), "not a copy of this assignment"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(take_in, content, cause):
    with pytest.raises(Ungradable, match=f'"work.ipynb" .*{cause}'):
        take_in({"work.ipynb": content, NAME: student_version(1)})


def test_the_worked_copy_is_preferred_to_an_untouched_one(take_in):
    assert take_in({NAME: student_version(1), "copy.ipynb": solved(1)}) == (solved(1), "")


def test_of_two_worked_copies_the_right_name_wins_or_the_teacher_chooses(take_in):
    with pytest.raises(Ungradable, match='"a.ipynb" and "b.ipynb" differ'):
        take_in({"a.ipynb": solved(1, "a"), "b.ipynb": solved(1, "b")})
    notebook, doubts = take_in({NAME: solved(1, "c")})
    assert notebook == solved(1, "c") and '"b.ipynb" holds other work' in doubts


@pytest.mark.parametrize("keep_ids", [True, False])
def test_an_editor_that_drops_the_metadata_loses_no_work(take_in, keep_ids):
    work = solved(1, "s01")
    for cell in work.cells:
        cell.metadata = {}
        if not keep_ids:
            del cell["id"]
    notebook, _ = take_in({NAME: work})
    assert [text for text in sources(notebook) if text != MISSING_ANSWER] == sources(work)


def test_the_real_tests_stand_in_for_deleted_and_edited_ones(take_in):
    work = solved(1)
    cell_named(work, "hold-check").update(source="", cell_type="raw")
    cell_named(work, "own-check").metadata.nbgrader.update(points=99, schema_version=0)
    work.cells = [cell for cell in work.cells if name_of(cell) not in ("ramp-check", "imports")]
    assert take_in({NAME: work})[0] == solved(1)


def test_cells_stay_in_the_students_order(take_in):
    work = solved(1)
    work.cells.reverse()
    assert take_in({NAME: work}) == (work, "")


def test_additions_to_locked_cells_run_where_the_student_put_them(take_in):
    work = solved(1)
    imports, test = cell_named(work, "imports"), cell_named(work, "hold-check")
    real_imports, real_test = imports.source, test.source
    imports.source += "\nfrom scipy.linalg import expm"
    test.source = f"def helper(): ...\n{real_test}\nhold = None"
    notebook, doubts = take_in({NAME: work})
    assert sources(notebook)[2:4] == [real_imports, imports.source] and not doubts
    before, real, after = sources(notebook)[6:9]
    assert before.startswith("def helper") and ".check(" not in before
    assert (real, after) == (real_test, "hold = None")


@pytest.mark.parametrize("copied", [True, False])
def test_a_stub_below_the_answer_is_not_run_and_is_reported(take_in, copied):
    work, stub = solved(1), cell_named(student_version(1), "hold")
    answer = work.cells[4] if copied else v4.new_code_cell(work.cells[4].source)
    work.cells[4:5] = [answer, stub]
    notebook, doubts = take_in({NAME: work})
    assert notebook.cells[4].source == answer.source and "would undo hold" in doubts
    assert all(line.startswith("#") for line in notebook.cells[5].source.splitlines())


@pytest.mark.parametrize("kind, form", [("raw", "{}"), ("markdown", "```python\n{}\n```")])
def test_an_answer_turned_into_text_runs_unless_it_was_put_aside(take_in, kind, form):
    work = solved(1)
    code = work.cells[4].source
    work.cells[4].update(cell_type=kind, source=form.format(code))
    assert cell_named(take_in({NAME: work})[0], "hold").source.strip() == code
    work.cells.insert(4, v4.new_code_cell("def hold(A, B, T): ..."))
    assert cell_named(take_in({NAME: work})[0], "hold").source.startswith("# Not run")


def test_every_other_file_is_used_or_reported(take_in):
    work = solved(1)
    work.cells[4].source = "from mine import hold\nnp.loadtxt('gains.csv')"
    work.cells[-1].source = "![](figures/plot.png) See proof.pdf and scan.jpg."
    names = ("mine.py", "gains.csv", "plot.png", "proof.pdf", "scan.jpg", "old.py")
    notebook, doubts = take_in({NAME: work, **{name: f"# {name[:-3]}".encode() for name in names}})
    assert [name for name in names if name in doubts] == ["proof.pdf", "scan.jpg", "old.py"]
    assert "data:image/png" in cell_named(notebook, "written").source
    shown = "".join(sources(notebook)[-3:])
    assert "<pre># mine" in shown and "data:image/jpeg" in shown


def test_added_and_duplicated_cells_stay_in_place(take_in):
    work = solved(1)
    second_try = copy.deepcopy(work.cells[4]) | {"source": "def hold(A, B, T): ..."}
    work.cells[5:5] = [nbformat.from_dict(second_try), v4.new_code_cell("helper = 1")]
    notebook, _ = take_in({NAME: work})
    assert sources(notebook) == sources(work)
    assert [name_of(cell) for cell in notebook.cells[4:8]] == ["hold", "", "", "hold-check"]


@pytest.mark.parametrize("position", [0, -2, -1, 99])
@pytest.mark.parametrize("new_cell", [v4.new_markdown_cell, v4.new_raw_cell, v4.new_code_cell])
def test_an_answer_outside_the_answer_cell_is_sent_to_the_teacher(take_in, position, new_cell):
    work = student_version(1)
    work.cells.insert(position, new_cell("# The model is exact."))
    notebook, _ = take_in({NAME: work})
    assert cell_named(notebook, "written").source == UNUSED_ANSWER
    assert "The model is exact." in "".join(sources(notebook))


def test_an_answer_typed_into_the_question_is_sent_to_the_teacher(take_in):
    work = student_version(1)
    question = work.cells[-2].source
    work.cells[-2].source += "\n\nThe model is exact."
    notebook, _ = take_in({NAME: work})
    assert sources(notebook)[-3:] == [question, "The model is exact.", UNUSED_ANSWER]


def test_an_answer_typed_into_a_locked_code_cell_is_sent_to_the_teacher(take_in):
    work = student_version(1)
    work.cells[-3].source += "\n# The model is exact."
    notebook, _ = take_in({NAME: work})
    assert cell_named(notebook, "written").source == UNUSED_ANSWER
    assert "The model is exact." in "".join(sources(notebook))


@pytest.mark.parametrize("position", [1, 4])
@pytest.mark.parametrize(
    "text, is_prose",
    [
        ("x = 1  # The model is exact.", True),
        ('"""\nThe model is exact.\n"""', True),
        ("print('The model is exact.')", True),
        ("STUDENT_ID = 's01'; x = dict(a='b', c='d')", False),
    ],
)
def test_prose_among_the_code_may_be_the_written_answer(take_in, position, text, is_prose):
    work = student_version(1)
    work.cells[position].source += f"\n{text}"
    notebook, _ = take_in({NAME: work})
    assert notebook.cells[-1].source == (UNUSED_ANSWER if is_prose else work.cells[-1].source)


def test_a_file_that_only_a_comment_names_is_reported(take_in):
    work = solved(1)
    work.cells[4].source += "\n# See proof.pdf"
    assert "proof.pdf" in take_in({NAME: work, "proof.pdf": b"%PDF"})[1]


def work_in(folder, handed_in):
    nbformat.write(handed_in, folder / NAME)
    return find_work(files_in(folder), NAME, student_version(1))[1]


def doubts_if_own_task_fails(folder, handed_in):
    work = work_in(folder, handed_in)
    failure = v4.new_output("error", ename="NotImplementedError", evalue="", traceback=[])
    cell_named(work.notebook, "own-check").outputs = [failure]
    return by_cell(work.notebook, work, "")


def test_an_untouched_notebook_is_said_to_be_so(tmp_path):
    assert work_in(tmp_path, student_version(1)).notes == ["the notebook is as it was released"]
    assert work_in(tmp_path, solved(1)).notes == []


@pytest.mark.parametrize(
    "value, others",
    [('"s 2 (b)"  # mine', ["s 2 (b)"]), ("s2 # mine", ["s2"]), ("'S1'", []), ('input("id")', [])],
)
def test_the_typed_id_is_a_value_and_not_a_call(tmp_path, value, others):
    handed_in = student_version(1)
    handed_in.cells[1].source = f"STUDENT_ID = {value}"
    assert other_ids(work_in(tmp_path, handed_in), "s1") == others


@pytest.mark.parametrize(
    "first, second, hidden",
    [
        ("T_late = 0.3", "T_prompt = T_late = None", True),
        ("T_late = 0.3", "T_late = 2 * T_late", True),
        ("T_prompt = T_late = None", "T_late = 0.3", False),
    ],
)
def test_an_answer_that_a_later_cell_overwrites_is_reported(tmp_path, first, second, hidden):
    handed_in = student_version(1)
    own = cell_named(handed_in, "own")
    own.source = second
    handed_in.cells.insert(handed_in.cells.index(own), v4.new_code_cell(first))
    reason = "T_late is defined in several cells, and one hides another"
    expected = {"a1-own-check": [reason]} if hidden else {}
    assert doubts_if_own_task_fails(tmp_path, handed_in) == expected


def test_a_saved_pass_is_noticed_without_the_metadata(tmp_path):
    handed_in = solved(1)
    cell_named(handed_in, "own-check").outputs = [v4.new_output("stream", text="Right for it.")]
    for cell in handed_in.cells:
        cell.metadata = {}
    assert "saved output" in doubts_if_own_task_fails(tmp_path, handed_in)["a1-own-check"][0]


@pytest.mark.parametrize(
    "cell, position, reason",
    [
        (v4.new_code_cell("T_late = 0.3"), 99, "T_late is defined below this check"),
        (v4.new_raw_cell("T_late = 0.3"), 3, "T_late is defined in a text cell"),
        (v4.new_code_cell("scratch = 0.3"), 99, None),
    ],
)
def test_an_answer_that_its_check_cannot_see_is_reported(tmp_path, cell, position, reason):
    handed_in = student_version(1)
    handed_in.cells.insert(position, cell)
    expected = {"a1-own-check": [reason]} if reason else {}
    assert doubts_if_own_task_fails(tmp_path, handed_in) == expected
