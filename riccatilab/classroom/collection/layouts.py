"""What a learning platform's name for a file says about its owner and its attempt."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

from riccatilab.classroom.collection.dates import read_date
from riccatilab.classroom.collection.unpacking import File, archive_stem

MOODLE, CANVAS, BLACKBOARD, BRIGHTSPACE = "Moodle", "Canvas", "Blackboard", "Brightspace"

_MOODLE = re.compile(r"(?P<who>.+?)(?:_(?P<number>\d+))?_assignsubmission_[a-z]+(?:_(?P<rest>.*))?")
# "attempt" may be translated. Without a file's own name, it is the attempt's receipt.
_BLACKBOARD = re.compile(
    r"(?P<who>.+?_.+?)_[^\W\d_]+_(?P<date>\d{4}(?:-\d\d){5})(?:_(?P<rest>.+)|\.txt)"
)
_BRIGHTSPACE = re.compile(
    r"(?P<number>\d+)-\d+ - (?P<who>.+?) ?- "
    r"(?P<date>(?:(?!- ).)*?(?<!\d)20\d\d(?!\d).*?)(?: - (?P<rest>.+))?"
)
# A name such as class_2026_10_01.zip holds a date, not Canvas's two numbers.
_CANVAS = re.compile(
    r"(?P<who>\w+?)(?P<late>_LATE|_late)?_(?!20\d\d_\d\d?_)(?P<number>\d+)_"
    r"(?:(?P<upload>\d+)_|(?=(?:text|link)\.html$))(?P<rest>.+)"
)
_CANVAS_ANONYMOUS = re.compile(
    r"(?P<late>LATE_)?(?P<who>anon)_(?P<number>[^\W_]+)_(?P<upload>\d+)_(?P<rest>.+)"
)
_EMPTY_RECEIPT = re.compile(r"(?s)There is no student submission text.*There are no student comm")


@dataclass(frozen=True)
class Label:
    """All that the path of a file tells."""

    attempt: tuple[str, ...]  # the same for files that were handed in together
    name: tuple[str, ...]  # the student's own path for the file
    platform: str = ""
    who: str = ""
    number: str = ""  # the platform's own number for the student
    time: datetime | None = None  # with no zone if the platform gave it
    rank: tuple[int, ...] = ()  # orders one platform's attempts when it gives no time
    late: bool = False


def read_label(file: File) -> Label | None:
    """The label in the outermost part of the path, since students name the inner ones."""
    for index, part in enumerate(file.parts):
        above, below = file.parts[:index], file.parts[index + 1 :]
        packed = index in file.archives
        if match := _MOODLE.fullmatch(part):
            # A download holds one attempt for each student, so the later download has the later.
            label = Label((), (), MOODLE, number=match["number"] or "", rank=file.packed)
        elif match := _BLACKBOARD.fullmatch(part):
            label = Label((match["date"],), (), BLACKBOARD, time=_blackboard_time(match["date"]))
        elif match := _BRIGHTSPACE.fullmatch(archive_stem(part) if packed else part):
            time = read_date(match["date"])
            label = Label((match["date"],), (), BRIGHTSPACE, number=match["number"], time=time)
        elif (packed or not below) and (
            match := _CANVAS_ANONYMOUS.fullmatch(part) or _CANVAS.fullmatch(part)
        ):
            rank = (int(match["upload"]),) if match["upload"] else ()
            label = Label((), (), CANVAS, "", match["number"], rank=rank, late=bool(match["late"]))
        else:
            continue
        name = (match["rest"], *below) if match["rest"] else below or ("receipt.txt",)
        attempt = (*above, label.platform, match["who"], label.number, *label.attempt)
        return replace(label, attempt=attempt, name=name, who=match["who"])
    return None


def _blackboard_time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None


def is_receipt(label: Label) -> bool:
    return label.platform == BLACKBOARD and label.name == ("receipt.txt",)


def _receipt_text(file: File) -> str:
    """Its ASCII, which is all that is looked for, whatever the encoding."""
    return (
        re.sub(rb"[\x80-\xff]+", b" ", file.path.read_bytes()).replace(b"\0", b"").decode().strip()
    )


def user_names(label: Label, receipt: File | None) -> list[str]:
    """What follows the title in Blackboard's TITLE_USER, where both may hold underscores."""
    words = label.who.split("_")
    names = ["_".join(words[start:]) for start in range(1, len(words))]
    heading = _receipt_text(receipt).partition("\n")[0] if receipt else ""
    return [name for name in names if f"({name})" in heading] or names


def platform_files(labels: dict[File, Label | None]) -> dict[File, str]:
    """The files that the platform added and that hold no work, each with what it is."""
    folders = {
        label.attempt[: label.attempt.index(BRIGHTSPACE)]
        for label in labels.values()
        if label and label.platform == BRIGHTSPACE
    }
    found = {}
    for file, label in labels.items():
        if not label and file.parts[-1] == "index.html" and file.parts[:-1] in folders:
            found[file] = "Brightspace's list of the files, with any comments by the students"
        elif label and is_receipt(label) and _EMPTY_RECEIPT.search(_receipt_text(file)):
            found[file] = "Blackboard's receipt, with no text by the student"
    return found
