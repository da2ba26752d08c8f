"""`nbgrader zip_collect` on each platform's layout: whose is each file?"""

import io
import tarfile
import unicodedata
from datetime import datetime

import pytest
from downloads import SETTINGS, Course, notebook, zipped

from riccatilab.classroom.collection import unpacking
from riccatilab.classroom.collection.dates import read_date

ONE, TWO, OLD = notebook("one"), notebook("two"), notebook("old")
RECEIPT = (
    b"Name: Student One (s001)\nThere is no student submission text data for this assignment.\n"
    b"There are no student comments for this assignment.\n"
)
LAYOUTS = {
    "Moodle": {
        "Student One_1234567_assignsubmission_file_/hw1.ipynb": ONE,
        "Student One_1234567_assignsubmission_onlinetext_/onlinetext.html": b"<p>Hello",
        "Deux Étudiant_1234568_assignsubmission_file/sub/hw1.ipynb": TWO,
    },
    "Moodle without folders": {
        "Student One_1234567_assignsubmission_file_s002.ipynb": ONE,
        "ETUDIANT DEUX_1234568_assignsubmission_file_assignment1.ipynb.txt": TWO,
    },
    "Canvas": {
        "onestudent_123_456_assignment1.ipynb": ONE,
        "onestudent_123_text.html": b"<p>Hello",
        "deuxétudiant_124_457_assignment1-1.ipynb": TWO,
    },
    "Blackboard": {
        "Assignment_1_S001_attempt_2026-10-01-12-00-00_assignment1.ipynb": OLD,
        "Assignment_1_S001_attempt_2026-10-01-12-00-00.txt": RECEIPT,
        "Assignment_1_S001_attempt_2026-10-02-09-00-00_final.ipynb": ONE,
        "Assignment_1_s002_attempt_2026-10-01-12-00-00_assignment1.ipynb": TWO,
    },
    "Brightspace": {
        "12345-67890 - Student One - Oct 10, 2026 105 PM/assignment1.ipynb": ONE,
        "12345-67890 - Student One - Oct 10, 2026 1259 PM/assignment1.ipynb": OLD,
        "12346-67890 - Étudiant Deux - 30 sept. 2026 23 h 59 - a - b.ipynb": OLD,
        "12346-67890 - Étudiant Deux - 1 oct. 2026 08 h 00 - a - b.ipynb": TWO,
        "index.html": b"<html>",
    },
    "Brightspace with user names": {
        "12345-67890 - s001 Student One - Oct 1, 2026 0741 PM/a.ipynb": ONE,
        "12346-67890 - s002 - Étudiant Deux- 01 October 2026 1159 PM - a.ipynb": TWO,
    },
    "a zipped folder": {
        "class/S001.ipynb": ONE,
        "class/s002 (1).ipynb": TWO,
        "class/.ipynb_checkpoints/s001-checkpoint.ipynb": OLD,
        "class/.DS_Store": b"",
        "__MACOSX/class/._S001.ipynb": b"\0",
    },
    "a folder for each": {
        "class\\s001\\assignment1.ipynb": ONE,
        "class/Deux, Étudiant/assignment1/hw.ipynb": TWO,
    },
}


@pytest.fixture
def empty(tmp_path):
    return Course(tmp_path / "a course")


@pytest.fixture
def course(empty):
    assert empty.enrol() == 0
    return empty


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_student_gets_the_latest_attempt_and_each_file_is_named(course, layout):
    for download in ({"class_2026_10_01.zip": zipped(LAYOUTS[layout])}, {}):
        assert course.collect(download) == 0, course.log
        assert course.work() == {"s001": "one", "s002": "two"}
        assert not course.alarms
        for name in LAYOUTS[layout]:
            assert name.replace("\\", "/") in course.log


def test_a_download_that_the_browser_has_unpacked(course):
    files = {f"submissions/{name}": data for name, data in LAYOUTS["Canvas"].items()}
    assert (
        course.collect(files | {"submissions/onestudent_LATE_123_400_assignment1.ipynb": OLD}) == 0
    )
    assert course.work() == {"s001": "one", "s002": "two"}


@pytest.mark.parametrize("encoding", ["utf-8", "cp437", "cp850", "cp1252", "decomposed"])
def test_accents_without_the_utf8_flag(empty, encoding):
    name = "Ève Deux" if encoding != "cp437" else "Élève Deux"
    empty.enrol(f"id,name\ns002,{name}")
    if encoding == "decomposed":
        name, encoding = unicodedata.normalize("NFD", name), "utf-8"
    files = {f"{name}_7_assignsubmission_file/a.ipynb": TWO}
    assert empty.collect({"d.zip": zipped(files, names_in=encoding)}) == 0
    assert empty.work() == {"s002": "two"}


def test_a_students_own_zip_is_theirs_whatever_it_holds(course):
    own = {
        "s002/a.ipynb": ONE,
        "s002/data/x.csv": b"1",
        "s002/timestamp.txt": b"2000-01-01",
        "s002/.ipynb_checkpoints/a-checkpoint.ipynb": OLD,
    }
    assert course.collect({"d.zip": zipped({"onestudent_LATE_1_2_s002.zip": zipped(own)})}) == 0
    files = {"assignment1.ipynb": "one", "data/x.csv": "1", "handed in timestamp.txt": "2000-01-01"}
    assert course.filed() == {"s001": files}
    assert "s001: Canvas says LATE" in course.alarms


@pytest.mark.parametrize(
    "name", ["LATE_anon_k3Fq9_456_a.ipynb", "Participant_77_assignsubmission_file/a.ipynb"]
)
def test_an_anonymous_download_makes_no_student(empty, name):
    assert empty.collect({name: ONE}) == 1 and name in empty.alarms and not empty.filed()


def test_text_in_a_receipt_is_kept(course):
    name = "A_s001_attempt_2026-10-01-12-00-00"
    course.collect({f"{name}.txt": b"Comments:\nSee task 2", f"{name}_a.ipynb": ONE})
    assert "See task 2" in course.filed()["s001"]["receipt.txt"]


@pytest.mark.parametrize(
    "files",
    [
        {"s001.ipynb": ONE, "s001.pdf": b"", "s002 (1).ipynb": TWO},
        {"d.zip": zipped({"class/s001.ipynb": ONE, "class/s002.ipynb": TWO})},
        {
            "d.zip": zipped(
                {f"c/{s}/assignment1.ipynb": n for s, n in [("s001", ONE), ("s002", TWO)]}
            )
        },
        {"s001/hw.ipynb": notebook("one", "S001"), "s002.zip": zipped({"assignment1.ipynb": TWO})},
        {
            "A_1_s001_attempt_2026-10-01-12-00-00_a.ipynb": ONE,
            "A_1_s001_attempt_2026-10-01-12-00-00.txt": RECEIPT.decode().encode("utf-16"),
            "A 1_s002_attempt_2026-10-01-12-00-00_a.ipynb": TWO,
        },
    ],
)
def test_ids_need_no_class_list(empty, files):
    assert empty.collect(files) == 0, empty.log
    assert empty.work() == {"s001": "one", "s002": "two"}
    # Inside d.zip, other parts of the path could have been the id.
    assert ("s001 is taken for the id" in empty.alarms) if "d.zip" in files else not empty.alarms


def test_a_folder_or_the_file_in_it_may_be_the_student(empty):
    assert empty.collect({"class/s001/hw.ipynb": ONE}) == 1 and not empty.filed()
    legacy = notebook("one", "s001").replace(b"one", "é".encode("cp1252"))
    assert empty.collect({"class/s001/hw.ipynb": legacy}) == 0 and list(empty.filed()) == ["s001"]


@pytest.mark.parametrize(
    "name",
    [
        "Student One_1234567_assignsubmission_file_/s001.ipynb",
        "onestudent_LATE_123_456_assignment1-1.ipynb",
        "12345-67890 - Student One - Oct 1, 2026 1159 PM/assignment1.ipynb",
        "A_s009_attempt_2026-10-01-12-00-00_a.ipynb",
        "hw1.ipynb",
        "assignment1.ipynb",
    ],
)
def test_the_typed_id_is_only_a_suggestion(empty, name):
    assert empty.collect({name: notebook("one", "s001")}) == 1
    assert not empty.filed()
    assert name in empty.alarms and "gives the id 's001'" in empty.alarms


def test_a_stranger_does_not_hold_up_the_class_and_can_be_filed_by_hand(course):
    files = {"Student One_1_assignsubmission_file/a.ipynb": ONE, "nobody_5_6_a.ipynb": TWO}
    assert course.collect({"d.zip": zipped(files)}) == 1
    assert course.work() == {"s001": "one"} and "nobody_5_6_a.ipynb" in course.alarms
    course.write("submitted/s002/assignment1/assignment1.ipynb", TWO)
    assert course.collect() == 0
    assert course.work() == {"s001": "one", "s002": "two"}


@pytest.mark.parametrize(
    "name, number",
    [
        ("Student One_{}_assignsubmission_file/a.ipynb", "Participant {}"),
        ("onestudent_{}_9_a.ipynb", "{}"),
        ("{}-5 - Student One - Oct 1, 2026 1159 PM/a.ipynb", "{}"),
    ],
)
def test_two_students_with_one_name(course, name, number):
    download = {"d.zip": zipped({name.format(11): ONE, name.format(12): TWO})}
    assert course.collect(download) == 1 and "fit the one student s001" in course.alarms
    course.enrol("id,name\ns003,Student One")
    assert course.collect() == 1 and "fits s001 and s003" in course.alarms
    assert not course.filed() and repr(number.format(11)) in course.alarms
    course.enrol(f"id,lms_user_id\ns001,{number.format(12)}\ns003,{number.format(11)}")
    assert course.collect() == 0
    assert course.work() == {"s003": "one", "s001": "two"}


def test_a_number_does_not_overrule_a_name(course):
    course.enrol("id,lms_user_id\ns002,11")
    files = {
        "onestudent_11_9_a.ipynb": ONE,
        "deuxetudiant_12_9_a.ipynb": TWO,
        "Somebody Else_11_assignsubmission_file/a.ipynb": OLD,
    }
    assert course.collect(files) == 1
    assert not course.filed() and all(name in course.alarms for name in files)


def test_an_id_keeps_the_spelling_of_its_folder(empty):
    empty.write("submitted/S001/assignment2/a.ipynb", OLD)
    assert empty.collect({"s001.ipynb": ONE}) == 0
    assert empty.work() == {"S001": "one"}


def test_no_entry_lands_outside_the_download(course, tmp_path):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        link, entry = tarfile.TarInfo("out"), tarfile.TarInfo("out/s002.ipynb")
        link.type, link.linkname, entry.size = tarfile.SYMTYPE, str(tmp_path), len(TWO)
        archive.addfile(link)
        archive.addfile(entry, io.BytesIO(TWO))
    names = ["../../../../../s001.ipynb", f"{tmp_path}/x.txt", "..\\..\\..\\..\\..\\y.txt"]
    course.collect({"d.zip": zipped(dict.fromkeys(names, ONE)), "e.tar.gz": packed.getvalue()})
    assert list(tmp_path.iterdir()) == [course.root]
    assert not any(path.is_symlink() for path in course.root.rglob("*"))
    assert course.work()["s001"] == "one" and "it is a link" in course.alarms


def test_damaged_and_oversized_archives_are_named(course, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_INNER_BYTES", 1000)
    big = zipped({"s002.zip": zipped({"a.ipynb": TWO + b" " * 1000})})
    assert course.collect({"cut.zip": big[:50], "d.zip": big, "s001.ipynb": ONE}) == 1
    assert course.work() == {"s001": "one", "s002": None} and "s002.zip" in course.filed()["s002"]
    assert '"cut.zip" cannot be unpacked' in course.alarms and "holds too much" in course.alarms


def test_nothing_to_collect_is_an_error(course):
    assert course.collect() == 1 and "nothing to collect" in course.alarms


def test_a_teachers_own_pattern_comes_first(tmp_path):
    pattern = r".*hw-(?P<student_id>\w+)-(?P<timestamp>\d{8})-(?P<file_id>\w+)"
    own = f"c.FileNameCollectorPlugin.named_regexp = {pattern!r}\ncollection.configure"
    course = Course(tmp_path, SETTINGS.replace("collection.configure", own))
    files = {"hw-s001-20261002-a.ipynb": ONE, "hw-s001-20261001-a.ipynb": OLD, "other.ipynb": TWO}
    assert course.collect(files) == 1 and "other.ipynb" in course.alarms
    stamp = "2026-10-02 00:00:00 UTC"
    assert course.filed() == {"s001": {"assignment1.ipynb": "one", "timestamp.txt": stamp}}


@pytest.mark.parametrize(
    "text, time",
    [
        ("Oct 1, 2026 1159 PM", (10, 1, 23, 59)),
        ("Oct 1, 2026 1205 AM", (10, 1, 0, 5)),
        ("Oct 1, 2026 905\u202fAM", (10, 1, 9, 5)),
        ("1 maart 2026 0905", (3, 1, 9, 5)),
        ("1. März 2026 2359", (3, 1, 23, 59)),
        ("1 de dic. de 2026 1159 p. m.", (12, 1, 23, 59)),
        ("1 août 2026 23 h 59", (8, 1, 23, 59)),
        ("2026年10月1日 2359", (10, 1, 23, 59)),
        ("13-10-2026 2359", (10, 13, 23, 59)),
        ("01-10-2026 2359", None),
        ("2026年10月1日 下午 1159", None),
        ("31 Feb 2026 1200", None),
        ("Oct 1, 2026", None),
    ],
)
def test_dates_are_read_or_left_alone(text, time):
    assert read_date(text) == (time and datetime(2026, *time))
