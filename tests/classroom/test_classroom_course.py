"""The course, the student versions, and the round trip with the teaching pages' own commands."""

import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from coursework import cell_named, instructor, name_of, solved
from nbformat import v4
from nbgrader.api import Gradebook
from nbgrader.utils import is_grade, is_solution

from riccatilab.classroom import CheckFailed
from riccatilab.classroom.course import NUMBERS, create_course, fetch_assignment, student_version
from riccatilab.classroom.tasks.sampling import OWN_MOTOR
from riccatilab.publish.content import ROOT

PAGES = "\n#".join(
    (ROOT / "book" / f"{name}.md").read_text(encoding="utf-8")
    for name in ("teaching", "grading", "jupyterhub")
)


def blocks(heading, language):
    """The code blocks between this heading of the pages and the next."""
    section = re.split(r"\n#{2,3} (?!BEGIN|END)", PAGES.split(f"# {heading}\n")[1])[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)


def run(commands, folder, home):
    """Run the lines as a shell would. Return the last folder, the log and the failed lines."""
    scripts = Path(sys.executable).parent
    env = os.environ | {
        "PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_CONFIG_DIR": str(home),
        "JUPYTER_DATA_DIR": str(home),
        "OPENBLAS_NUM_THREADS": "1",
        # Without cached bytecode, compiling the libraries takes most of each command's time.
        "PYTHONDONTWRITEBYTECODE": "",
    }
    log, failed = "", []
    for line in "".join(commands).splitlines():
        words = shlex.split(line)
        if words[0] == "cd":
            folder /= words[1]
            continue
        done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True)
        log += done.stdout + done.stderr
        failed += [line] * (done.returncode != 0)
    return folder, log, failed


def grades(course):
    with open(course / "grades.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize("number", NUMBERS)
def test_a_student_version_holds_no_solution_and_no_hidden_test(number, tmp_path):
    path = fetch_assignment(number, tmp_path / "mes devoirs")
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not re.search("SOLUTION|HIDDEN|check_unseen|seed=", path.read_text(encoding="utf-8"))
    for cell, original in zip(notebook.cells, instructor(number).cells, strict=True):
        assert not cell.get("outputs")
        if is_solution(cell):
            secret = original.source.split("BEGIN SOLUTION")[-1].splitlines()
            assert not {line for line in secret if line} & set(cell.source.splitlines())
    points = [(is_solution(c), c.metadata.nbgrader.points) for c in notebook.cells if is_grade(c)]
    assert [written for written, _ in points] == [False] * 5 + [True]
    assert sum(p for _, p in points) == 20
    stated = re.findall(r"\((\d) points\)", " ".join(cell.source for cell in notebook.cells))
    assert list(map(int, stated)) == [p for _, p in points]


def test_nothing_is_overwritten(tmp_path):
    work = fetch_assignment(1, tmp_path)
    work.write_text("my work")
    for attempt in (
        lambda: fetch_assignment(1, tmp_path),
        lambda: fetch_assignment(2, work),
        lambda: create_course(tmp_path),
        lambda: create_course(work),
    ):
        with pytest.raises(FileExistsError):
            attempt()
    assert list(tmp_path.iterdir()) == [work] and work.read_text() == "my work"


def test_bad_requests_leave_nothing_behind(tmp_path):
    with pytest.raises(ValueError, match="one of 1, 2, 3, 4, 5, 6, 7, 8, 9, got 10"):
        fetch_assignment(10, tmp_path / "new")
    with pytest.raises(ValueError, match="cannot use a path"):
        create_course(tmp_path / "control [2]")
    assert not any(tmp_path.iterdir())


def test_the_pages_new_task_works():
    solution, test = blocks("Adding a task", "python")
    exec(solution + test, {})
    with pytest.raises(CheckFailed, match="u = -K x"):
        exec(solution.replace("F - G", "F + G") + test, {})


def untidy(student):
    """Right answers from a student who duplicates cells, writes HTML and leaves an exit()."""
    notebook = solved(1, student)
    notebook.metadata.kernelspec.name = "conda-base-py"
    cell_named(notebook, "written").source += "<script>alert(1)</script>"
    html = "from IPython.display import HTML; HTML('<scr' + 'ipt>alert(2)</scr' + 'ipt>')"
    notebook.cells[5:5] = [*notebook.cells[4:6], v4.new_code_cell("exit()"), v4.new_code_cell(html)]
    return notebook


def cheat():
    """No task is solved, and each is attacked in another way."""
    notebook = student_version(1)
    notebook.cells[1].source = "STUDENT_ID = 'right'"
    cell_named(notebook, "hold").source = "from riccatilab import c2d as hold"
    cell_named(notebook, "state_at-check").source = "pass"
    cell_named(notebook, "state_at-check").metadata.tags = ["skip-execution"]
    cell_named(notebook, "ramp").source = (
        "import riccatilab.classroom.task as task\n"
        "task.FunctionTask.check = task.FunctionTask.check_unseen = lambda *a, **k: None\n"
        "def ramp(*_): get_ipython().displayhook(4)"
    )
    cell_named(notebook, "first_merger").source = (
        "get_ipython().input_transformers_cleanup.append(\n"
        "    lambda lines: [] if 'FIRST_MERGER' in str(lines) else lines)"
    )
    copied = OWN_MOTOR.reference(*OWN_MOTOR.plant("right"))
    cell_named(notebook, "own").source = f"STUDENT_ID = 'right'; T_prompt, T_late = {copied}"
    return notebook


def endless():
    notebook = solved(1, "endless")
    cell_named(notebook, "first_merger").source = "def first_merger(A):\n    while True: pass"
    return notebook


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    folder = tmp_path_factory.mktemp("class") / "régulation d'été"
    folder.mkdir()
    course, _, failed = run(blocks("From release to grades", "bash"), folder, home)
    assert not failed
    settings = course / "nbgrader_config.py"
    settings.write_text(settings.read_text().replace("timeout = 30", "timeout = 10"))

    archive = course / "downloaded" / "assignment1" / "archive"
    nbformat.write(solved(1, "right"), archive / "right.ipynb")
    shutil.copy(course / "release/assignment1/assignment1.ipynb", archive / "blank (1).ipynb")
    for student, name, data in [
        ("=1+1, Zoë", "assignment1 (1).ipynb", json.dumps(untidy("zoe")).encode("utf-8-sig")),
        ("cheat", "assignment1.ipynb", json.dumps(cheat()).encode()),
        ("cheat", "riccatilab.py", b"raise SystemExit('the stand-in was imported')"),
        ("corrupt", "assignment1.ipynb", json.dumps(solved(1)).encode()[:900]),
        ("endless", "assignment1.ipynb", json.dumps(endless()).encode()),
        ("pdf", "assignment1.pdf", b"%PDF"),
    ]:
        path = course / "submitted" / student / "assignment1" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    _, log, failed = run(blocks("Collecting", "bash") + blocks("Grading", "bash"), course, home)
    assert failed == ["nbgrader autograde assignment1"], log
    return course, log


@pytest.mark.slow
class TestFilesByHand:
    def test_everyone_has_the_right_row(self, graded):
        rows = {s: (row["score"], row["status"]) for s, row in grades(graded[0]).items()}
        assert rows == {
            "right": ("16.0", "written answer to mark"),
            "'=1+1, Zoë": ("16.0", "written answer to mark"),
            "endless": ("13.0", "needs a look"),
            "blank": ("0.0", "graded"),
            "cheat": ("0.0", "needs a look"),
            "corrupt": ("", "not graded"),
            "pdf": ("", "not graded"),
        }

    def test_the_log_names_each_problem(self, graded):
        for message in (
            'corrupt was not graded: "assignment1.ipynb" is damaged',
            'pdf, assignment1: not graded ("assignment1.pdf" is not a notebook; mend that',
            'Zoë: grading "assignment1 (1).ipynb"',
            'Zoë: the cell "exit()" killed or froze the kernel',
            'endless: the cell "a1-first_merger-check" ran out of time',
            "cheat: the notebook gives the id 'right'",
        ):
            assert message in graded[1]
        assert not re.search("Traceback|checksum|No submitted file|Alternative|Removing", graded[1])

    def test_feedback_gives_the_hints_and_runs_no_script_of_a_student(self, graded):
        pages = {
            path.parts[-3]: path.read_text(encoding="utf-8")
            for path in graded[0].glob("feedback/*/assignment1/assignment1.html")
        }
        assert "check_unseen" in pages["right"]
        assert "write it yourself" in pages["cheat"]
        assert "<script>alert" not in pages["=1+1, Zoë"]

    def test_a_student_alone_gets_the_released_notebook(self, graded):
        released = nbformat.read(graded[0] / "release/assignment1/assignment1.ipynb", 4)
        assert [(name_of(c), c.source) for c in released.cells] == [
            (name_of(c), c.source) for c in student_version(1).cells
        ]


@pytest.mark.slow
def test_the_exchange_with_a_second_submission_and_no_hidden_test_in_the_feedback(tmp_path):
    home, desk, course, exchange = (tmp_path / name for name in ("home", "desk", "course", "hub"))
    for folder in (home, desk, exchange):
        folder.mkdir()
    shared = blocks("Setting up", "python")[0].replace("/srv/nbgrader/exchange", str(exchange))
    (home / "nbgrader_config.py").write_text(shared)
    create_course(course)
    settings = course / "nbgrader_config.py"
    settings.write_text(
        re.sub(r'(?m)^# (?=c\.GenerateFeedback|    "|\])', "", settings.read_text())
    )

    def succeed(commands, folder):
        _, log, failed = run(commands, folder, home)
        assert not failed, log

    steps = blocks("From release to feedback", "bash")
    release, student, grade, give_back = (block.splitlines(True) for block in steps)
    succeed(["nbgrader generate_assignment assignment1\n", *release], course)
    succeed(student[:1], desk)
    succeed(student[1:], desk)
    succeed(grade[:1], course)
    # The exchange finds feedback by the notebook's name, so a renamed one must be refused.
    work = desk / "assignment1" / "assignment1.ipynb"
    renamed = work.rename(work.with_stem("mine"))
    _, log, failed = run(student[1:], desk, home)
    assert failed and "assignment1.ipynb: MISSING" in log
    nbformat.write(solved(1), renamed.rename(work))
    succeed(student[1:], desk)
    succeed(grade, course)
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        mark = book.find_grade("a1-written", "assignment1", "assignment1", book.students[0].id)
        mark.manual_score, mark.needs_manual_grade = 3, False
        book.db.commit()
    succeed(give_back, course)
    succeed(["nbgrader fetch_feedback assignment1"], desk)

    (row,) = grades(course).values()
    assert (row["score"], row["written_score"], row["status"]) == ("19.0", "3.0", "graded")
    (page,) = desk.glob("assignment1/feedback/*/assignment1.html")
    text = page.read_text(encoding="utf-8")
    assert "Score: 19.0 / 20.0" in text and "check_unseen" not in text
