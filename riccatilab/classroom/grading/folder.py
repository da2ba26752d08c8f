"""Account for every file that a student handed in, and pick the notebook to grade."""

import fnmatch
import glob
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from nbformat import NO_CONVERT, NotebookNode, read, v4
from nbgrader.api import Gradebook
from nbgrader.coursedir import CourseDirectory

from riccatilab.classroom.collection.roster import Roster
from riccatilab.classroom.grading import markup
from riccatilab.classroom.grading.arrangement import Doubt, Work, arrange
from riccatilab.classroom.grading.cells import Ungradable, places, read_cells
from riccatilab.classroom.grading.doubts import other_ids

LITTER = (".ipynb_checkpoints", "__pycache__", "__MACOSX", "._*", ".DS_Store", "Thumbs.db")
# nbgrader's own files in a submission.
RECEIPTS = ("timestamp.txt", "submission_secret.txt")


def files_in(folder: Path, ignore: Iterable[str] = ()) -> dict[str, Path]:
    """The files at any depth, by their names within the folder."""
    patterns = (*LITTER, *ignore)
    return {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(fnmatch.filter(path.relative_to(folder).parts, p) for p in patterns)
    }


def folder_of(course: CourseDirectory, step: str, student: str, assignment: str) -> Path:
    """The folder of a step such as "submitted", wherever the course's settings put it."""
    return Path(course.format_path(getattr(course, f"{step}_directory"), student, assignment))


def handed_in(course: CourseDirectory, student: str, assignment: str) -> dict[str, Path]:
    folder = folder_of(course, "submitted", student, assignment)
    return files_in(folder, (*course.ignore, *RECEIPTS))


def released_notebooks(course: CourseDirectory, assignment: str) -> list[Path]:
    return sorted(folder_of(course, "release", ".", assignment).glob("*.ipynb"))


def take_in(course: CourseDirectory, student: str, assignment: str, name: str) -> tuple[str, Work]:
    """`find_work` for the released notebook of this name."""
    released = folder_of(course, "release", ".", assignment)
    if not (released / name).is_file():
        raise Ungradable(f"{released / name} is missing; run nbgrader generate_assignment")
    # An assignment's other notebooks have their own turn, and its data came from the teacher.
    given = files_in(released)
    files = {
        file: path
        for file, path in handed_in(course, student, assignment).items()
        if file == name
        or file not in given
        or not (file.endswith(".ipynb") or path.read_bytes() == given[file].read_bytes())
    }
    chosen, work = find_work(files, name, read(released / name, NO_CONVERT))
    for file in files.keys() & given.keys() - {name}:
        work.doubts.append(Doubt(f'"{file}" was changed, and the released one was used'))
    for owner in _known(course, other_ids(work, student)):
        work.doubts.append(Doubt(f"the notebook gives the id of {owner}, and may be theirs"))
    return chosen, work


def _known(course: CourseDirectory, ids: list[str]) -> list[str]:
    """Those of the ids that belong to students of the course."""
    if not any(ids):
        return []
    with Gradebook(course.db_url, course.course_id) as book:
        roster = Roster.of(course, book)
    return [student.id for student in map(roster.by_id, ids) if student]


def find_work(files: Mapping[str, Path], expected: str, release: NotebookNode) -> tuple[str, Work]:
    """The name of the file to grade, and the work in it."""
    readable, faults = {}, {}
    for name, path in files.items():
        if ".ipynb" in name.lower() or path.suffix.lower() in ("", ".json", ".txt"):
            try:
                readable[name] = arrange(read_cells(path), release, files)
            except Ungradable as fault:
                if ".ipynb" in name.lower():
                    faults[name] = f'"{name}" {fault}'
    others = [name for name in files if name not in readable and name not in faults]
    texts = {name: _sources(work.notebook) for name, work in readable.items()}
    worked = [name for name in readable if texts[name] != _sources(release)]
    if not worked and (faults or not readable):
        causes = [*faults.values(), *(f'"{name}" is not a notebook' for name in others)]
        raise Ungradable("; ".join(causes) or "the folder holds no notebook")
    if expected not in worked and len({texts[name] for name in worked}) > 1:
        names = " and ".join(f'"{name}"' for name in worked)
        raise Ungradable(f'{names} differ; name the one to grade "{expected}"')
    choices = worked or list(readable)
    chosen = expected if expected in choices else choices[0]
    work = readable[chosen]
    if not worked:
        work.notes.append("the notebook is as it was released")
    work.doubts += map(Doubt, faults.values())
    for name in worked:
        if texts[name] != texts[chosen]:
            work.doubts.append(Doubt(f'"{name}" holds other work, and was not graded'))
    _account_for({name: files[name] for name in others}, work)
    return chosen, work


def _account_for(files: Mapping[str, Path], work: Work) -> None:
    """Show the helpers and the stray pictures below the work, and doubt what it does not use."""
    helpers = {
        name: path.read_text(encoding="utf-8", errors="replace")
        for name, path in files.items()
        if path.suffix == ".py"
    }
    text = "\n".join(_sources(work.notebook))
    code = "\n".join([*(c.source for c in work.cells if c.kind == "code"), *helpers.values()])
    code = re.sub("#.*", "", code)  # to name a file in a comment is not to use it
    imported = set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^.*\bimport\b.*", code))))
    for name, path in files.items():
        picture = markup.find_picture(path.name, {}, {name: path}) if name not in helpers else None
        shown_already = picture and picture in text
        used = shown_already or path.name in code or (name in helpers and path.stem in imported)
        if not used:
            work.doubts.append(
                Doubt(f'"{name}" was handed in too, and the notebook does not use it')
            )
        if name in helpers or (picture and not used):
            shown = (
                markup.verbatim(helpers[name])
                if name in helpers
                else markup.harmless(f'<img src="{picture}">', lambda url: url)
            )
            work.released_order.append(len(work.notebook.cells))
            heading = markup.plain(f'The file "{name}":')
            work.notebook.cells.append(v4.new_markdown_cell(f"{heading}\n\n{shown}"))


def _sources(notebook: NotebookNode) -> tuple[str, ...]:
    return tuple(cell.source for cell in notebook.cells if cell.source.strip())


def strays(course: CourseDirectory) -> Iterator[tuple[str, str, list[str]]]:
    """Each submitted file outside the assignments' folders: whose, its name, and for what.

    Unless its name or its cells tell, it may be for any assignment.
    """
    root = Path(course.root, course.submitted_directory)
    sources = map(Path, glob.glob(str(folder_of(course, "source", ".", "*"))))
    assignments = sorted(path.name for path in sources if path.is_dir())
    for name, path in files_in(root, (*course.ignore, ".*")).items():
        if not any(
            folder_of(course, "submitted", student, assignment) in path.parents
            for student in Path(name).parts[:2]
            for assignment in assignments
        ):
            owner = Path(name).parts[0] if "/" in name else path.stem
            letters = re.sub(r"[\s_-]", "", name.lower())
            by_cells = [a for a in assignments if _is_copy(path, released_notebooks(course, a))]
            by_name = [a for a in assignments if re.search(rf"{re.escape(a)}(?!\d)", letters)]
            yield owner, f"{course.submitted_directory}/{name}", by_cells or by_name or assignments


def _is_copy(path: Path, released: list[Path]) -> bool:
    for notebook in released:
        with suppress(Ungradable):
            return bool(places(read_cells(path), read(notebook, NO_CONVERT)))
    return False
