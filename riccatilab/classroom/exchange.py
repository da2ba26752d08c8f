"""Keep `nbgrader collect` from deleting work that came another way.

nbgrader takes a folder with no timestamp for older than any submission in the exchange. Its hook,
`ExchangeFactory.collect`, will not do: set by a course, it would displace a hub's own exchange.
"""

import os
from typing import Any

from nbgrader.exchange.default import ExchangeCollect
from traitlets import Bool
from traitlets.config import Configurable

from riccatilab.classroom.grading import folder

_copy_all = ExchangeCollect.copy_files


class UndatedWork(Configurable):
    keep = Bool(False, help="False lets the exchange replace it.").tag(config=True)


def install() -> None:
    ExchangeCollect.copy_files = _copy_files


def _copy_files(exchange: Any) -> None:
    course, records = exchange.coursedir, exchange.src_records
    for record in list(records) if UndatedWork(parent=exchange).keep else []:
        student = record["username"]
        work = folder.folder_of(course, "submitted", student, course.assignment_id)
        if folder.files_in(work, course.ignore) and not (work / "timestamp.txt").exists():
            records.remove(record)
            exchange.log.warning(
                "%s: the work in %s came another way, and stays. To collect the submission of %s "
                "UTC instead, move that folder away",
                *(student, os.path.relpath(work, course.root), record["timestamp"]),
            )
            if not records:
                return  # nbgrader would say that nobody has submitted
    _copy_all(exchange)
