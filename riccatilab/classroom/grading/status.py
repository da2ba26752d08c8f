"""A student's marks for an assignment, and whether they are final."""

from collections.abc import Collection
from typing import Any

from nbgrader.coursedir import CourseDirectory

from riccatilab.classroom.collection.roster import folder_ids
from riccatilab.classroom.grading import folder, record
from riccatilab.classroom.grading.cells import Ungradable

NOT_GRADED, OUT_OF_DATE, NEEDS_A_LOOK = UNSETTLED = ("not graded", "out of date", "needs a look")


def result(
    course: CourseDirectory,
    assignment: Any,
    ids: list[str],
    folders: Collection[str],
    misplaced: list[str],
) -> dict[str, Any]:
    """The CSV's columns for one student, who may be known under several spellings.

    `folders` are the names in the submitted folder. Asking for one by name would not do: on
    macOS and Windows every spelling exists.
    """
    graded = {work.student.id: work for work in assignment.submissions if work.student.id in ids}
    filed = [
        student
        for student in ids
        if student in folders
        and folder.folder_of(course, "submitted", student, assignment.name).exists()
    ]
    rows = {
        student: _result(course, assignment.name, student, graded.get(student), student in filed)
        for student in filed or graded
    }
    row: dict[str, Any]
    if len(rows) > 1:
        each = " and ".join(f"{s} ({row.get('score', 'no score')})" for s, row in rows.items())
        reason = f"there is work under {each}; keep one folder in {course.submitted_directory}"
        row = {"status": NEEDS_A_LOOK, "reason": reason}
    elif rows:
        (row,) = rows.values()
        # If the whole class's files are gone, the teacher has put them away.
        if not filed and row["score"] and folder_ids(course, assignment.name):
            reason = (
                f"the graded files are no longer in {course.submitted_directory}; put them back, "
                "or give every cell 0 in Formgrader if they were not this student's"
            )
            row |= {"status": NEEDS_A_LOOK, "reason": reason}
    elif misplaced:
        row = {"status": NOT_GRADED}
    else:
        zeros = dict.fromkeys(("raw_score", "late_submission_penalty", "score"), 0.0)
        row = {**zeros, "status": "not submitted"}
    if misplaced:
        reasons = [f'"{name}" is in no assignment\'s folder; move it' for name in misplaced]
        row["reason"] = "; ".join(filter(None, [row.get("reason"), *reasons]))
        row["status"] = row["status"] if row["status"] in UNSETTLED else NEEDS_A_LOOK
    names = (name for s in filed for name in folder.handed_in(course, s, assignment.name))
    return row | {"files": "; ".join([*names, *misplaced])}


def _result(
    course: CourseDirectory, assignment: str, student: str, work: Any, filed: bool
) -> dict[str, Any]:
    records = record.records(course, student, assignment)
    if filed and (work is None or not records or {} in records.values()):
        reason = f"{_obstacle(course, student, assignment)}run nbgrader autograde"
        return {"status": NOT_GRADED, "reason": reason}
    if filed and not record.is_current(course, student, assignment):
        reason = "the files have changed since they were graded; run nbgrader autograde"
        return {"status": OUT_OF_DATE, "reason": reason}
    by_name = {path.stem: found for path, found in records.items() if found}
    status, reasons = "written answer to mark" if work.needs_manual_grade else "graded", []
    waiting = []
    for notebook in work.notebooks if work.needs_manual_grade else []:
        doubts = by_name.get(notebook.name, {}).get("doubts", {})
        for grade in (grade for grade in notebook.grades if grade.needs_manual_grade):
            found = list(doubts.get(grade.name, []))
            overruled_test = grade.cell_type == "code" and grade.auto_score is not None
            if found or (overruled_test and notebook.name in by_name):
                status = NEEDS_A_LOOK
            if grade.manual_score is not None:
                found.append("your mark is from before the last grading")
            reasons += [f"{grade.name}: {reason}" for reason in found]
            waiting.append(grade.name)
    if waiting:
        reasons.append(f"mark {', '.join(waiting)} in Formgrader")
    return {
        "timestamp": work.timestamp,
        "raw_score": work.score,
        "late_submission_penalty": work.late_submission_penalty,
        "score": max(0.0, work.score - work.late_submission_penalty),
        "code_score": work.code_score,
        "written_score": work.written_score,
        "status": status,
        "reason": "; ".join(reasons),
        "notes": "; ".join(note for found in by_name.values() for note in found["notes"]),
    }


def _obstacle(course: CourseDirectory, student: str, assignment: str) -> str:
    try:
        for released in folder.released_notebooks(course, assignment):
            folder.take_in(course, student, assignment, released.name)
    except Ungradable as fault:
        return f"{fault}; mend that and "
    return ""
