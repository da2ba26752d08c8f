"""Let `nbgrader db student import` take a class list as Excel or a platform saves it.

That command has no plug-in, so its `start` is replaced. A test fails if an upgrade undoes this.
"""

from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.apps.dbapp import DbBaseApp, DbGenericImportApp, DbStudentImportApp
from traitlets import Bool, Unicode
from traitlets.config import Configurable

from riccatilab.classroom.collection.class_list import read_students
from riccatilab.classroom.collection.roster import Roster
from riccatilab.classroom.collection.spreadsheet import Unreadable


class ClassList(Configurable):
    """The settings for reading a class list."""

    enabled = Bool(False, help="False leaves the reading to nbgrader.").tag(config=True)
    encoding = Unicode(help="The file's encoding, such as cp1250.").tag(config=True)
    id_column = Unicode(help="The heading of the ids that plants are drawn from.").tag(config=True)


def install() -> None:
    DbStudentImportApp.start = _start


def _start(app: Any) -> None:
    settings = ClassList(parent=app)
    if not settings.enabled or len(app.extra_args) != 1:
        return DbGenericImportApp.start(app)
    DbBaseApp.start(app)
    path = Path(app.extra_args[0])
    with Gradebook(app.coursedir.db_url, app.course_id, app.authenticator) as book:
        roster = Roster.of(app.coursedir, book)
        try:
            students, faults = read_students(
                path.read_bytes(), roster, app.log, settings.encoding, settings.id_column
            )
        except OSError as fault:
            app.fail("%s cannot be opened (%s).", path, fault.strerror)
        except Unreadable as fault:
            app.fail("Nobody was imported from %s: %s.", path, fault)
        listed = {(roster.by_id(student.id) or student).id: student for student in students}
        for student_id, student in listed.items():
            # An empty cell leaves what the gradebook has.
            details = {f: value for f, value in student._asdict().items() if value and f != "id"}
            book.update_or_create_student(student_id, **details)
            app.log.info("%s: %s", student_id, ", ".join(details.values()) or "no name")
            name = f"{student.first_name} {student.last_name}"
            for twin in [] if roster.by_id(student_id) else roster.by_name(name):
                if twin.id not in listed:
                    app.log.warning(
                        "%s has the name of %s. If they are one, remove the id that is not used: "
                        "nbgrader db student remove ID",
                        *(student_id, twin.id),
                    )
    for problem in faults:
        app.log.error("Not imported: %s. Mend the file, and import it again.", problem)
    app.log.info("Imported %d student(s) from %s", len(students), path)
    if faults:
        raise SystemExit(1)
