"""A release's settings collect as they did, and take any download once `configure` is added."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "classroom"))
from downloads import Course, notebook, zipped  # noqa: E402

ADOPT = "\nfrom riccatilab.classroom import collection\ncollection.configure(c)\n"


def test_the_released_settings_before_and_after_one_more_call(release, tmp_path):
    settings = (release / "riccatilab/classroom/nbgrader_config.txt").read_text()
    course = Course(tmp_path, settings)
    assert course.collect({"s001 (1).ipynb": notebook("one"), "s002.ipynb": notebook("old")}) == 0
    assert course.filed() == {"s001": {"s001 (1).ipynb": "one"}, "s002": {"s002.ipynb": "old"}}
    assert course.enrol("id,first_name\ns001,Student") == 0
    names = "ID;Name\nS001;Student One\nS002;Student Two"
    assert course.enrol(names) == 1

    course.write("nbgrader_config.py", (settings + ADOPT).encode())
    assert course.enrol(names) == 0
    assert course.collect({}, "--force") == 0 and not course.alarms
    download = zipped({"Student Two_7_assignsubmission_file/hw1.ipynb": notebook("new")})
    assert course.collect({"d.zip": download}) == 0
    assert course.filed() == {
        "s001": {"s001 (1).ipynb": "one"},
        "s002": {"assignment1.ipynb": "new"},
    }
