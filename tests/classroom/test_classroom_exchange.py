"""`nbgrader collect` beside work that came another way. These fail if nbgrader's methods change."""

import shutil

import pytest
from downloads import Course, notebook
from nbgrader.apps import CollectApp

SETTINGS = """
from riccatilab.classroom import settings
c = get_config()
c.CourseDirectory.course_id = "course"
c.Exchange.root = "hub"
c.ExchangeCollect.check_owner = False
settings.configure(c)
"""


def submit(course, student, day):
    time = f"2026-10-{day:02d} 12:00:00 UTC"
    folder = f"hub/course/inbound/{student}+assignment1+{time}+x"
    course.write(f"{folder}/assignment1.ipynb", notebook(f"day {day}"))
    course.write(f"{folder}/timestamp.txt", time.encode())


def collect(course, *arguments):
    assert course.run(CollectApp, "assignment1", *arguments) == 0
    return {student: files["assignment1.ipynb"] for student, files in course.filed().items()}


@pytest.mark.parametrize("flags", [[], ["--update"], ["--before-duedate"]])
def test_mailed_work_stays_until_its_folder_is_moved(tmp_path, flags):
    course = Course(tmp_path, SETTINGS)
    for student in ("s001", "s002"):
        submit(course, student, 1)
    assert collect(course) == {"s001": "day 1", "s002": "day 1"} and not course.alarms
    assert course.collect({"s001.ipynb": notebook("mailed")}) == 0
    submit(course, "s002", 2)
    assert collect(course, *flags) == {"s001": "mailed", "s002": "day 2"}
    assert course.alarms.startswith("s001: ") and "2026-10-01 12:00:00 UTC" in course.alarms

    shutil.rmtree(tmp_path / "submitted/s001/assignment1")
    assert collect(course, *flags)["s001"] == "day 1" and not course.alarms


def test_the_only_submission_is_not_reported_as_none(tmp_path):
    course = Course(tmp_path, SETTINGS)
    submit(course, "s001", 1)
    course.write("submitted/s001/assignment1/assignment1.ipynb", notebook("by hand"))
    assert collect(course) == {"s001": "by hand"}
    assert "stays" in course.alarms and "No submissions" not in course.alarms


def test_an_empty_folder_is_filled(tmp_path):
    course = Course(tmp_path, SETTINGS)
    submit(course, "s001", 1)
    (tmp_path / "submitted/s001/assignment1").mkdir(parents=True)
    assert collect(course) == {"s001": "day 1"} and not course.alarms


def test_a_course_can_have_nbgraders_own_way(tmp_path):
    course = Course(tmp_path, SETTINGS + "c.UndatedWork.keep = False")
    submit(course, "s001", 1)
    course.write("submitted/s001/assignment1/assignment1.ipynb", notebook("by hand"))
    assert collect(course) == {"s001": "day 1"}
