"""The folder that a build writes in. A record of digests tells our files from the user's.

A file is replaced or removed only while its digest is the recorded one. The record is saved
before the file is written, so that a build may be cut off anywhere.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from riccatilab.publish import BuildError, content, unrecorded

RECORD = ".riccatilab-build.json"
PDF = "riccatilab.pdf"
CACHES = ("doctrees", "jupyter_execute")
FOLDERS = ("staged", "html", *CACHES)
_BEING_WRITTEN = "being written"


class Output:
    """Opening a folder checks it and changes nothing. Names are relative, with forward slashes."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.settings: dict[str, str] = {}
        self._made: dict[str, str] = {}
        # In a folder that had no record: files that ours of the same name may replace.
        self._inherited: dict[str, str] = {}
        self._check_place()
        if (self.path / RECORD).exists():
            self._load()
        else:
            self._inherit()
        if (self.path / PDF).is_file() and unrecorded.is_our_pdf(self.path / PDF):
            self._made.setdefault(PDF, digest_of(self.path / PDF))
        self.check([PDF, "html/index.html", *self._made])

    def files(self, folder: str) -> list[str]:
        found = (p for p in (self.path / folder).rglob("*") if p.is_symlink() or not p.is_dir())
        return sorted(path.relative_to(self.path).as_posix() for path in found)

    def owns(self, name: str) -> bool:
        path, digest = self.path / name, self._made.get(name) or self._inherited.get(name)
        if not digest or path.is_symlink() or not path.is_file():
            return False
        return digest in (_BEING_WRITTEN, digest_of(path))

    def check(self, names: Iterable[str]) -> None:
        """Refuse unless each of these can be written without harm."""
        for name in names:
            for parent in reversed(Path(name).parents[:-1]):
                self._check_folder(self.path / parent)
            path = self.path / name
            if (path.is_symlink() or path.exists()) and not self.owns(name):
                changed = "has changed since the build wrote it"
                raise _refusal(path, changed) if name in self._made else _refusal(path)

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write all of these, or none if a user's file is in the way."""
        self.check(files)
        new = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        # Sphinx reads a page again when its time changes, so an equal file is left alone.
        old = {name: digest_of(self.path / name) for name in files}
        changed = [name for name in files if old[name] != new[name]]
        with self._writing(changed):
            for name in changed:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).write_bytes(files[name])
        self._made |= new
        self._save()

    def prune(self, folder: str, wanted: Iterable[str]) -> None:
        """Remove what we made in this folder and do not want."""
        keep = set(wanted)
        for name in self.files(folder):
            if name not in keep and name in self._made and self.owns(name):
                (self.path / name).unlink()
        for name in [name for name in self._inherited if name.startswith(f"{folder}/")]:
            digest = self._inherited.pop(name)
            if name in keep:
                self._made.setdefault(name, digest)
        self._made = {name: d for name, d in self._made.items() if (self.path / name).exists()}
        self._save()

    @contextmanager
    def lent(self, *places: str) -> Iterator[None]:
        """Let other code write these files and in these folders, and record what it wrote."""
        single = [place for place in places if place not in FOLDERS]

        def present() -> list[str]:
            return [name for place in places if place in FOLDERS for name in self.files(place)]

        ours = [*single, *filter(self.owns, present())]
        self.check([*single, *(name for name in present() if (self.path / name).is_symlink())])
        theirs = set(present()) - set(ours)
        with self._writing(ours):
            try:
                yield
            finally:
                self._made |= {n: digest_of(self.path / n) for n in present() if n not in theirs}

    @contextmanager
    def _writing(self, names: list[str]) -> Iterator[None]:
        self._made |= {name: _BEING_WRITTEN for name in names}
        self._save()
        try:
            yield
        finally:
            self._made |= {name: digest_of(self.path / name) for name in names}
            self._save()

    def _check_place(self) -> None:
        sources = [content.PACKAGE, content.ROOT / "book", content.ROOT / "notebooks"]
        if self.path == content.ROOT or any(map(self.path.is_relative_to, sources)):
            raise BuildError(
                f"{self.path} is among the book's sources. Choose another folder with --output"
            )
        for folder in [self.path, *(self.path / name for name in FOLDERS)]:
            self._check_folder(folder)

    @staticmethod
    def _check_folder(path: Path) -> None:
        if path.resolve() != path:
            raise _refusal(path, "is a link, and the build will not write through it")
        if path.exists() and not path.is_dir():
            raise _refusal(path, "is a file, where the build needs a folder")

    def _inherit(self) -> None:
        for folder in FOLDERS:
            names = self.files(folder)
            if names and not unrecorded.is_our_folder(self.path, folder):
                front = f"{folder}/index.html"
                raise _refusal(self.path / (front if front in names else names[0]))
            for name in names:
                if (self.path / name).is_file() and unrecorded.may_be_ours(self.path, name):
                    self._inherited[name] = digest_of(self.path / name)

    def _load(self) -> None:
        try:
            record = json.loads((self.path / RECORD).read_bytes())
            self.settings, self._made, self._inherited = (
                dict(record[key]) for key in ("settings", "made", "inherited")
            )
        except (OSError, ValueError, LookupError, TypeError):
            raise _refusal(self.path / RECORD, "is not a record that a build wrote") from None

    def _save(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        record = {"settings": self.settings, "made": self._made, "inherited": self._inherited}
        partial = self.path / f"{RECORD}.partial"
        partial.write_text(json.dumps(record, indent=1), encoding="utf-8")
        partial.replace(self.path / RECORD)


def digest_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _refusal(path: Path, reason: str = "was not made by riccatilab") -> BuildError:
    return BuildError(
        f"{path} {reason}. It is untouched. Move it away, or choose another folder with --output"
    )
