"""`nbgrader zip_collect`, run again and again: which attempt counts, and when was it made?"""

from datetime import datetime

import pytest
from downloads import Course, notebook, zipped
from nbgrader.utils import parse_utc

OLD, NEW = notebook("old"), notebook("new")
MOODLE = "Student One_1_assignsubmission_file/a.ipynb"
BLACKBOARD = "A_s001_attempt_2026-10-0{}-23-30-00_a.ipynb"
NAMES = {
    "Moodle": (MOODLE, MOODLE),
    "Canvas": ("onestudent_1_99_a.ipynb", "onestudent_1_100_a-1.ipynb"),
    "Blackboard": (BLACKBOARD.format(1), BLACKBOARD.format(2)),
}
FOLDER = "submitted/s001/assignment1"


@pytest.fixture
def course(tmp_path):
    course = Course(tmp_path)
    course.enrol()
    return course


def set_aside(course):
    return [p.read_bytes() for p in course.root.glob("downloaded/*/replaced/s001/*/*.ipynb")]


@pytest.mark.parametrize("second", ["first.zip", "another.zip"])
@pytest.mark.parametrize("names", [*NAMES.values(), ("s001.ipynb", "c/S001.ipynb")])
def test_a_later_download_replaces_the_work_and_loses_nothing(course, names, second):
    course.collect({"first.zip": zipped({names[0]: OLD})})
    assert course.collect({second: zipped({names[1]: NEW}, day=2)}) == 0
    assert "has moved to" in course.alarms
    assert course.collect({}, "--force") == 0 and not course.alarms
    assert course.work() == {"s001": "new"} and set_aside(course) == [OLD]


@pytest.mark.parametrize("names", NAMES.values(), ids=NAMES)
def test_an_earlier_download_replaces_nothing(course, names):
    earlier = zipped({names[0]: OLD})
    course.collect({"a.zip": zipped({names[1]: NEW}, day=2), "b.zip": earlier})
    assert course.collect({"a.zip": earlier}) == 0
    assert course.work() == {"s001": "new"} and names[0] in course.alarms


@pytest.mark.parametrize("name", ["s001.ipynb", MOODLE])
def test_a_student_can_go_back_to_an_earlier_version(course, name):
    for day, data in enumerate([OLD, NEW, OLD], 1):
        course.collect({"d.zip": zipped({name: data}, day)})
    assert course.work() == {"s001": "old"} and sorted(set_aside(course)) == [NEW, OLD]


def test_a_file_sent_by_mail_outlasts_the_same_download(course):
    course.collect({"d.zip": zipped({MOODLE: OLD})})
    course.collect({"s001.ipynb": NEW})
    assert course.collect({"d.zip": zipped({MOODLE: OLD}, day=5)}) == 0
    assert course.work() == {"s001": "new"}


def test_a_teachers_repair_stays(course):
    course.collect({"d.zip": zipped({MOODLE: OLD})})
    course.write(f"{FOLDER}/assignment1.ipynb", notebook("repaired"))
    assert course.collect({"e.zip": zipped({MOODLE: OLD}, day=2)}) == 0
    assert course.work() == {"s001": "repaired"} and "your changes" in course.log


@pytest.mark.parametrize("name", [BLACKBOARD.format(1), MOODLE])
def test_later_work_from_the_exchange_stays(course, name):
    course.collect({name: OLD})
    course.write(f"{FOLDER}/assignment1.ipynb", NEW)
    course.write(f"{FOLDER}/timestamp.txt", b"2026-10-03 10:00:00.000000 UTC")
    assert course.collect() == 0
    assert course.work() == {"s001": "new"} and "is later" in course.alarms


@pytest.mark.parametrize(
    "names",
    [
        ("s001.ipynb", "S001 (1).ipynb"),
        ("s001.ipynb", MOODLE),
        [f"1-2 - Student One - {date} 1200/a.ipynb" for date in ("01-10-2026", "02-09-2026")],
    ],
)
def test_the_teacher_is_asked_when_nothing_tells_the_order(course, names):
    course.write(f"{FOLDER}/assignment1.ipynb", notebook("oldest"))
    for _ in range(2):
        assert course.collect({names[0]: OLD, names[1]: NEW}) == 1
        assert course.work() == {"s001": None} and all(name in course.alarms for name in names)
    assert set_aside(course) == [notebook("oldest")]
    course.write(f"{FOLDER}/assignment1.ipynb", NEW)
    assert course.collect() == 0
    assert course.filed() == {"s001": {"assignment1.ipynb": "new"}}


def test_a_later_attempt_without_a_notebook_is_reported(course):
    late = BLACKBOARD.format(2).replace("ipynb", "pdf")
    assert course.collect({BLACKBOARD.format(1): OLD, late: b"%PDF"}) == 1
    assert course.work() == {"s001": "old"} and late in course.alarms


def test_times_are_local_once_the_zone_is_given(course):
    with course.gradebook() as book:
        book.add_assignment("assignment1", duedate="2026-10-01 23:59:00 America/New_York")
    course.collect({BLACKBOARD.format(1): OLD})
    assert "no zone" in course.alarms
    course.collect({}, "--DownloadExtractor.timezone=America/New_York")
    assert "no zone" not in course.alarms and "has changed" in course.alarms
    # New York is four hours behind in October.
    assert parse_utc(course.filed()["s001"]["timestamp.txt"]) == datetime(2026, 10, 2, 3, 30)
    assert course.collect({}, "--DownloadExtractor.timezone=Paris") == 1


def test_a_due_date_cannot_be_kept_without_times(course):
    with course.gradebook() as book:
        book.add_assignment("assignment1", duedate="2026-10-01 23:59:00")
    course.collect({MOODLE: OLD})
    assert "gives no times" in course.alarms and "timestamp.txt" not in course.filed()["s001"]
