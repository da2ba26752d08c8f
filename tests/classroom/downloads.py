"""A small course, downloads to put in it, and nbgrader's commands run in this process."""

import functools
import io
import json
import logging
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

from nbgrader.api import Gradebook
from nbgrader.apps import DbStudentImportApp, ZipCollectApp

SETTINGS = """
from riccatilab.classroom import collection
c = get_config()
collection.configure(c)
"""
CLASS = "id,first_name,last_name\ns001,Student,One\ns002,Étudiant,Deux\n"


def notebook(text, typed=""):
    cells = [{"source": f'STUDENT_ID = "{typed}"'}, {"source": text}]
    return json.dumps({"cells": cells}).encode()


def zipped(files, day=1, names_in=None):
    """A zip made on this day. With `names_in`, its names have that encoding and no UTF-8 flag."""

    class Entry(zipfile.ZipInfo):
        def _encodeFilenameFlags(self):
            return self.filename.encode(names_in), self.flag_bits

    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            entry = (Entry if names_in else zipfile.ZipInfo)(name, (2026, 10, day, 12, 0, 0))
            archive.writestr(entry, content)
    return data.getvalue()


@functools.cache
def empty_gradebook():
    with tempfile.TemporaryDirectory() as folder:
        with mock.patch("nbgrader.api.get_alembic_version", return_value="none"):
            Gradebook(f"sqlite:///{folder}/gradebook.db").close()
        return Path(folder, "gradebook.db").read_bytes()


class Course:
    """After a command, `log` is its output, and `alarms` are its warnings and errors."""

    def __init__(self, root, settings=SETTINGS):
        self.root, self.archive = root, root / "downloaded/assignment1/archive"
        self.archive.mkdir(parents=True)
        self.write("release/assignment1/assignment1.ipynb", notebook("stub"))
        self.write("gradebook.db", empty_gradebook())
        self.write("nbgrader_config.py", settings.encode())

    def write(self, name, data):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_bytes(data)

    def gradebook(self):
        return Gradebook(f"sqlite:///{self.root}/gradebook.db")

    def run(self, command, *arguments):
        records, handler = [], logging.Handler()
        handler.emit = records.append
        environment = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"), str(self.root))
        with (
            chdir(self.root),
            mock.patch.dict("os.environ", environment),
            mock.patch("sys.path", list(sys.path)),
        ):
            app = command()
            app.initialize(list(arguments))
            app.log.addHandler(handler)
            try:
                app.start()
                return 0
            except SystemExit as end:
                return end.code
            finally:
                app.log.removeHandler(handler)
                self.log = "\n".join(record.getMessage() for record in records)
                self.alarms = "\n".join(r.getMessage() for r in records if r.levelno > logging.INFO)

    def enrol(self, text=CLASS, *arguments):
        self.write("class.csv", text.encode() if isinstance(text, str) else text)
        return self.run(DbStudentImportApp, "class.csv", *arguments)

    def students(self):
        with self.gradebook() as book:
            return {s.id: (s.first_name, s.last_name) for s in book.students}

    def collect(self, files=(), *arguments):
        for name, data in dict(files).items():
            self.write(self.archive / name, data)
        return self.run(ZipCollectApp, "assignment1", *arguments)

    def filed(self):
        """Each student's files; of a notebook, the text that `notebook` was given."""
        return {
            folder.parent.name: {
                path.relative_to(folder).as_posix(): _text(path)
                for path in folder.rglob("*")
                if path.is_file()
            }
            for folder in self.root.glob("submitted/*/assignment1")
        }

    def work(self):
        return {student: files.get("assignment1.ipynb") for student, files in self.filed().items()}


def _text(path):
    text = path.read_text(errors="replace")
    return json.loads(text)["cells"][1]["source"] if path.suffix == ".ipynb" else text
