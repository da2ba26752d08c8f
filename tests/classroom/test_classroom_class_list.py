"""`nbgrader db student import`, with class lists as Excel and the platforms save them."""

import pytest
from downloads import CLASS, SETTINGS, Course, notebook, zipped
from jupyter_core.application import NoStart
from nbgrader.apps import NbGraderApp

TEXT = "id,first_name,last_name\r\n007,Étudiant,Un\r\ns002,Student,Two\r\n"
STUDENTS = {"007": ("Étudiant", "Un"), "s002": ("Student", "Two")}
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"Un, Étudiant",11,,007,A
"Two, Student",12,,s002,A
"Student, Test",13,,3f2a,A
"""


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path)


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16-be", "utf-32")),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ";").replace("\n", ""),
        "sep=;\n" + TEXT.replace(",", ";"),
        "Control, autumn term\nStudent\n,,\n" + TEXT.replace("\ns0", "\n\n,,\ns0") + ",,\n",
        TEXT.replace("id,first_name,last_name", "Student ID, FIRST NAME ,Surname"),
        TEXT.replace("007", '="007"'),
        TEXT.replace("Two", "Tw\0o") + "-----\n",
        CANVAS,
        "Username,Last Name,First Name,End-of-Line Indicator\n"
        "#007,Un,Étudiant,#\n#s002,Two,Student,#",
    ],
)
def test_the_same_students_whatever_the_form(course, data):
    assert course.enrol(data) == 0
    assert course.students() == STUDENTS and not course.alarms


def test_a_western_code_page_is_assumed_aloud(course):
    assert course.enrol(TEXT.encode("cp1252")) == 0
    assert course.students() == STUDENTS
    assert "Windows-1252" in course.alarms and "Étudiant" in course.alarms


@pytest.mark.parametrize(
    "name, encoding", [("Студент", "cp1251"), ("Słuchacz", "cp1250"), ("Élève", "mac_roman")]
)
def test_another_code_page_is_asked_for(course, name, encoding):
    data = f"id,first_name\ns001,{name}".encode(encoding)
    assert course.enrol(data) == 1 and "line 2" in course.alarms and not course.students()
    assert course.enrol(data, f"--ClassList.encoding={encoding}") == 0
    assert course.students() == {"s001": (name, None)}


@pytest.mark.parametrize(
    "data, cause",
    [
        (zipped({"xl/workbook.xml": b""}), "workbook"),
        (b"", "no headings"),
        ("s001,Student,One", "no column of ids"),
        ("Name,Email\nStudent One,one@example.org", "its headings are Name, Email"),
        ("id,name", "no students"),
    ],
)
def test_a_file_that_is_no_class_list(course, data, cause):
    assert course.enrol(data) == 1 and cause in course.alarms and not course.students()


@pytest.mark.parametrize(
    "rows, cause",
    [
        ("s003,Student,Three\nS003,Student,Four", "lines 4 and 5"),
        (",Student,Three", "has no id"),
        ("1.23457E+11,Student,Three", "rewritten as a number"),
        ("../s003,Student,Three", "name of a folder"),
        ("s003,Student,Three,Junior", "more cells"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_are_imported(course, rows, cause):
    assert course.enrol(TEXT + rows) == 1
    assert cause in course.alarms and course.students() == STUDENTS


def test_importing_again_keeps_spellings_names_and_zeros(course):
    course.enrol(TEXT)
    assert course.enrol("ID,Email\nS002,two@example.org\nS002,two@example.org\n7,") == 1
    assert course.students() == STUDENTS and "leading zeros of the id 007" in course.alarms


def test_among_several_ids_the_choice_is_told_and_can_be_made(tmp_path):
    text = "Last Name,First Name,Username,Student ID\nOne,Student,sone,0042"
    told, chosen = Course(tmp_path / "told"), Course(tmp_path / "chosen")
    assert told.enrol(text) == 0 and "'Username', not from 'Student ID'" in told.alarms
    chosen.enrol(text, "--ClassList.id_column=student id")
    chosen.enrol(text)
    assert list(told.students()) == ["sone"] and list(chosen.students()) == ["0042"]
    chosen.collect({"A_sone_attempt_2026-10-01-12-00-00_a.ipynb": notebook("one")})
    assert chosen.work() == {"0042": "one"}


def test_canvas_numbers_find_students_under_other_names(course):
    course.enrol(CANVAS)
    course.collect({"nickname_12_5_a.ipynb": notebook("two")})
    assert course.work() == {"s002": "two"}


def test_the_typed_command_reaches_the_undocumented_hook(course):
    """This fails if nbgrader stops calling DbStudentImportApp.start after reading the settings."""
    course.write("class.csv", TEXT.replace(",", ";").encode("utf-16"))
    made = []

    def command():
        made.append(NbGraderApp())
        return made[0]

    try:
        with pytest.raises(NoStart):
            course.run(command, "db", "student", "import", "class.csv")
    finally:
        made[0].reset()
    assert course.students() == STUDENTS


def test_the_hook_can_be_turned_off(tmp_path):
    course = Course(tmp_path, SETTINGS + "c.ClassList.enabled = False")
    assert course.enrol(CLASS.replace("id", "ID", 1)) == 1 and "Malformatted" in course.alarms
