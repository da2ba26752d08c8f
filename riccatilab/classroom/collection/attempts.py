"""A student's attempts, and which of them is the latest."""

import hashlib
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from riccatilab.classroom.collection.layouts import CANVAS, Label
from riccatilab.classroom.collection.owners import Owned
from riccatilab.classroom.collection.unpacking import File


@dataclass
class Attempt:
    """Files that were handed in together. One with no files stands for work already filed."""

    key: str  # the same for the same contents
    files: dict[File, tuple[str, ...]] = field(default_factory=dict)
    platform: str = ""
    time: datetime | None = None  # in UTC, and with no zone, as nbgrader keeps it
    rank: tuple[int, ...] = ()
    late: bool = False
    arrival: float = 0  # higher if it was first seen in a later run

    def __str__(self) -> str:
        return ", ".join(map(str, self.files)) or "the work that is filed"

    @property
    def has_notebook(self) -> bool:
        return not self.files or any(file.is_notebook for file in self.files)

    def follows(self, other: "Attempt") -> bool:
        """By the platform's word if there is one, and else by which was collected later."""
        if self.time and other.time and self.time != other.time:
            return self.time > other.time
        if self.platform == other.platform and self.rank and other.rank and self.rank != other.rank:
            return self.rank > other.rank
        return self.arrival > other.arrival


def group(owned: Owned, zone: tzinfo) -> dict[str, list[Attempt]]:
    """Each student's attempts. A time that has no zone is in `zone`."""
    groups: dict[tuple[str, tuple[str, ...]], dict[File, Label]] = {}
    for file, (student, label) in owned.items():
        groups.setdefault((student, label.attempt), {})[file] = label
    attempts: dict[str, list[Attempt]] = {}
    for (student, _), labels in groups.items():
        for file in _uploaded_again(labels):
            attempts.setdefault(student, []).append(_attempt({file: labels.pop(file)}, zone))
        attempts.setdefault(student, []).append(_attempt(labels, zone))
    return attempts


def without_counter(name: str) -> str:
    """Canvas puts -1, -2 and so on in the name of a file that is uploaded again."""
    return re.sub(r"-\d+$", "", Path(name).stem) + Path(name).suffix


def _uploaded_again(labels: dict[File, Label]) -> list[File]:
    ranks = {
        file: (without_counter(label.name[0]), label.rank)
        for file, label in labels.items()
        if label.platform == CANVAS and file.is_notebook
    }
    return [
        file
        for file, (name, rank) in ranks.items()
        if any(name == other and rank < later for other, later in ranks.values())
    ]


def _attempt(labels: dict[File, Label], zone: tzinfo) -> Attempt:
    last = max(labels.values(), key=lambda label: label.rank)
    time = last.time and last.time.replace(tzinfo=last.time.tzinfo or zone).astimezone(UTC)
    key = hashlib.sha256(" ".join(sorted(file.digest for file in labels)).encode()).hexdigest()
    files = {file: label.name for file, label in labels.items()}
    time = time and time.replace(tzinfo=None)
    return Attempt(key, files, last.platform, time, last.rank, last.late)


def latest(attempts: list[Attempt]) -> list[Attempt]:
    """The attempt that counts, or all that may. One without a notebook displaces none with."""
    rivals = [attempt for attempt in attempts if attempt.has_notebook] or attempts
    leaders = [a for a in rivals if not any(other.follows(a) for other in rivals)]
    distinct: dict[str, Attempt] = {}
    # Of equal contents, keep the one that tells most. Orders of two kinds can run in a circle.
    for attempt in sorted(leaders or rivals, key=lambda a: (not a.files, not a.time, not a.rank)):
        distinct.setdefault(attempt.key, attempt)
    return list(distinct.values())
