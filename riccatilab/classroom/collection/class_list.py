"""Find the students in a class list, under the headings that people and platforms give it."""

import logging
import re
import unicodedata

from riccatilab.classroom.collection.roster import Roster, Student, is_usable
from riccatilab.classroom.collection.spreadsheet import Unreadable, decode, table
from riccatilab.classroom.identity import canonical

# Headings without case, accents, spaces or signs. Within a row, the first is preferred.
_LOGINS = "username sisloginid loginid login netid userid anmeldename nomdutilisateur"
_HEADINGS = {
    "id": f"id {_LOGINS} studentid studentnumber studentno idnumber sisuserid orgdefinedid "
    "matrikelnummer studentnummer identifiant numerodidentification",
    "first_name": "firstname givenname forename first vorname prenom voornaam",
    "last_name": "lastname surname familyname last nachname nomdefamille nom achternaam",
    "name": "fullname name studentname student",
    "email": "email emailaddress mail emailadresse adressedecourriel",
    "lms_user_id": "lmsuserid canvasid canvasuserid identifier",
}
_KNOWN = {heading for headings in _HEADINGS.values() for heading in headings.split()}
_CANVAS_ROWS = ("Points Possible", "Student, Test")


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", heading).casefold())


def read_students(
    data: bytes, known: Roster, log: logging.Logger, encoding: str = "", id_column: str = ""
) -> tuple[list[Student], list[str]]:
    """The students, and what is wrong with each row that was left out."""
    text, assumption = decode(data, encoding)
    headings = _KNOWN | {_plain(id_column)} - {""}
    header, rows = table(text, lambda cells: len({_plain(cell) for cell in cells} & headings))
    plain = [_plain(cell) for cell in header]
    rows = [(line, cells) for line, cells in rows if cells != header]
    if {"orgdefinedid", "endoflineindicator"} & set(plain):  # Brightspace writes #ID
        rows = [(line, [cell.removeprefix("#") for cell in cells]) for line, cells in rows]
    found = {
        field: [i for name in names.split() for i, cell in enumerate(plain) if cell == name]
        for field, names in _HEADINGS.items()
    }
    if is_canvas := "ID" in header and bool({"sisloginid", "sisuserid"} & set(plain)):
        found["id"].remove(header.index("ID"))  # Canvas's own number
        found["lms_user_id"].append(header.index("ID"))
    found["id"] = [_id_place(header, found["id"], [c for _, c in rows], known, id_column, log)]
    # Blackboard names files by the user name, which need not be the id.
    found["lms_user_id"] += [
        i for i, cell in enumerate(plain) if cell == "username" and i not in found["id"]
    ]
    if assumption:
        log.warning("%s", assumption)

    students: dict[str, tuple[int, Student]] = {}
    faults, clashes = [], set()
    for line, cells in rows:
        values = {f: cells[at[0]] for f, at in found.items() if at and at[0] < len(cells)}
        if is_canvas and (values.get("name") in _CANVAS_ROWS or not any(values.values())):
            log.info("Passed over line %d, which Canvas adds: %s", line, values.get("name", ""))
            continue
        student, filled = _student(values), [cell for cell in cells if cell]
        if not any(map(str.isalnum, "".join(cells))):  # a ruled line, or the like
            continue
        is_text = len(header) > 1 and filled == cells[:1] and re.search(r"[ :]", cells[0])
        if is_text or cells[0].startswith("# "):
            log.warning("Passed over line %d, which is no student: %r", line, " ".join(filled))
            continue
        first_line, first = students.get(canonical(student.id), (line, student))
        if fault := _fault(student, any(cells[len(header) :]), bool(assumption), known):
            faults.append(f"line {line} ({', '.join(filled)[:80]!r}) {fault}")
        elif first[1:] != student[1:]:
            faults.append(
                f"lines {first_line} and {line} give the id {student.id!r} to students who differ"
            )
            clashes.add(canonical(student.id))
        elif first_line != line:
            log.warning("Lines %d and %d are the one student %s", first_line, line, first.id)
        else:
            students[canonical(student.id)] = line, student
    if not students and not faults:
        raise Unreadable("it has headings, but no students")
    return [student for key, (_, student) in students.items() if key not in clashes], faults


def _id_place(
    header: list[str],
    places: list[int],
    rows: list[list[str]],
    known: Roster,
    wanted: str,
    log: logging.Logger,
) -> int:
    """The column of the ids that plants are drawn from."""
    if wanted:
        places = [i for i, cell in enumerate(header) if _plain(cell) == _plain(wanted)]
    if not places:
        seen = f"its headings are {', '.join(header)}" if header else "it has no headings"
        raise Unreadable(
            f"it has no column {wanted or 'of ids'}; {seen}. Write id above the ids, "
            'or name their column, as in --ClassList.id_column="Email address"'
        )
    columns = {i: [cells[i] for cells in rows if cells[i:] and cells[i]] for i in places}
    places = [i for i in places if columns[i]] or places
    # The column that holds ids which the course already uses is the right one.
    hits = {i: sum(bool(known.by_id(value)) for value in columns[i]) for i in places}
    place = max(places, key=hits.__getitem__)
    others = [repr(header[i]) for i in places if columns[i] != columns[place]]
    if others and not hits[place] and header[place] != "id":
        log.warning(
            "The ids are taken from the column %r, not from %s. Students must type that id. "
            'To take another, add --ClassList.id_column="HEADING".',
            *(header[place], " or ".join(others)),
        )
    return place


def _student(values: dict[str, str]) -> Student:
    name = values.pop("name", "")
    if values.get("first_name"):
        values.setdefault("last_name", name)
    elif "," in name:
        values["last_name"], values["first_name"] = map(str.strip, name.split(",", 1))
    elif name and not values.get("last_name"):
        values["first_name"], _, values["last_name"] = name.rpartition(" ")
    return Student(**{"id": ""} | {f: " ".join(value.split()) for f, value in values.items()})


def _fault(student: Student, too_long: bool, code_page_assumed: bool, known: Roster) -> str:
    if too_long:
        return "has more cells than there are headings"
    if not student.id:
        return "has no id"
    if re.fullmatch(r"\d[.,]?\d*E\+\d+|\d+[.,]0+|\d{1,3}([, ]\d{3})+", student.id):
        return "has an id that the spreadsheet has rewritten as a number; format the column as text"
    if not is_usable(student.id):
        return "has an id that cannot be the name of a folder"
    if code_page_assumed and not student.id.isascii():
        return "has an accent in its id, so the encoding must be sure; save the file as CSV UTF-8"
    if any(len(value) > 128 for value in student):
        return "has a very long cell; look for a quotation mark that is not closed"
    if student.id.isdigit() and not known.by_id(student.id):
        for other in known.students:
            if other.lstrip("0") == student.id:
                return f"has lost the leading zeros of the id {other}; format the column as text"
    return ""
