"""Read the cells of a student's file, and find each one's place in the released notebook."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from nbformat import NotebookNode

MAX_BYTES = 100 * 2**20
_BINDING = re.compile(
    r"^(?:(?:def|class) +(\w+)|(?:from \S+ )?import (.+)|(?=\S)((?:\(?[\w, ]+(?:\) *)?=(?!=))+))",
    re.MULTILINE,
)
_TYPED_ID = re.compile(r"""^ *STUDENT_ID\s*=\s*(?:["']([^"'\n]*)|([^"'#(\n]*)(?:#|$))""", re.M)


class Ungradable(Exception):
    """A submission cannot be graded. The message says why."""


class Cell(NamedTuple):
    """All that is taken from a cell of a student's file."""

    kind: str
    source: str
    grade_id: str
    cell_id: str
    attachments: dict[str, dict[str, str]]
    showed_pass: bool


def read_cells(path: Path) -> list[Cell]:
    """The cells of a notebook in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise Ungradable(f"is larger than {MAX_BYTES // 2**20} MiB")
        data = path.read_bytes()
        if not data.strip():
            raise Ungradable("is empty")
        return [_cell(cell) for cell in json.loads(data)["cells"]]
    except OSError as error:
        raise Ungradable(f"cannot be opened ({error.strerror})") from None
    except UnicodeError:
        raise Ungradable("is not Unicode text; if it is a notebook, save it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise Ungradable(f"is damaged or not a notebook (bad JSON, line {error.lineno})") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise Ungradable("is JSON, but not a notebook") from None


def _cell(cell: dict[str, Any]) -> Cell:
    source = "".join(cell.get("source") or "").replace("\r\n", "\n")
    attachments = {
        name: {kind: "".join(data) for kind, data in bundle.items() if kind.startswith("image/")}
        for name, bundle in (cell.get("attachments") or {}).items()
    }
    return Cell(
        cell["cell_type"],
        # Half of a surrogate pair is valid JSON, but cannot be written to a file.
        source.encode(errors="replace").decode(),
        grade_id(cell),
        str(cell.get("id", "")),
        attachments,
        shows_pass(cell),
    )


def grade_id(cell: dict[str, Any]) -> str:
    """The name that nbgrader knows the cell by, or nothing."""
    return str(((cell.get("metadata") or {}).get("nbgrader") or {}).get("grade_id") or "")


def shows_pass(cell: dict[str, Any]) -> bool:
    """Whether the output has the line that a task prints when a check passes."""
    printed = "".join("".join(output.get("text", "")) for output in cell.get("outputs") or [])
    return bool(re.search("^Right (on|for) ", printed, re.MULTILINE))


def defined_names(source: str) -> set[str]:
    """The names that unindented lines bind. The text need not be valid Python."""
    return set(re.findall(r"\w+", " ".join(map(" ".join, _BINDING.findall(source)))))


def typed_ids(code: str) -> list[str]:
    """Each value typed for STUDENT_ID, with or without quotes. A call, as of input, is none."""
    return [(quoted or bare).strip() for quoted, bare in _TYPED_ID.findall(code)]


def places(cells: list[Cell], release: NotebookNode) -> list[int | None]:
    """For each cell, its index in the release, or None if the student added it."""
    originals = list(enumerate(map(_cell, release.cells)))
    by_grade_id = {cell.grade_id: index for index, cell in originals if cell.grade_id}
    by_text = {cell.source.strip(): index for index, cell in originals}
    found = [by_grade_id.get(cell.grade_id, by_text.get(cell.source.strip())) for cell in cells]
    if 3 * len(set(found) - {None}) < len(originals):
        raise Ungradable("is not a copy of this assignment, or has lost most of its cells")
    # Some editors drop the metadata and keep the ids. Other notebooks may use the same ids.
    by_id = {
        cell.cell_id: index for index, cell in originals if cell.cell_id and index not in found
    }
    return [
        by_id.get(cell.cell_id) if place is None else place
        for cell, place in zip(cells, found, strict=True)
    ]
