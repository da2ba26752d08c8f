"""Unpack a download, with the archives inside it, and write nothing outside one folder."""

import hashlib
import logging
import lzma
import re
import shutil
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

MAX_DEPTH = 4
# For the archive that the teacher saved, and for each one inside it.
MAX_BYTES, MAX_INNER_BYTES, MAX_ENTRIES = 8 * 2**30, 256 * 2**20, 20_000
CHECKPOINTS = ".ipynb_checkpoints"
_LITTER = re.compile(
    r"__MACOSX|\._.*|\.DS_Store|Thumbs\.db|desktop\.ini|__pycache__|\.git|\.virtual_documents"
)
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, tarfile.TarError)
_UTF8_FLAG = 0x800


@dataclass(frozen=True)
class File:
    """A file of the download."""

    path: Path
    parts: tuple[str, ...]  # from the archive folder down; an archive counts as a folder
    archives: frozenset[int] = frozenset()  # which of the parts are archives
    packed: tuple[int, ...] = ()  # its date in the outermost zip

    def __str__(self) -> str:
        return '"' + "/".join(self.parts) + '"'

    @cached_property
    def digest(self) -> str:
        return digest(self.path)

    @cached_property
    def is_notebook(self) -> bool:
        return is_notebook(self.path)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_notebook(path: Path) -> bool:
    """By its name or, since browsers and editors change that, by how it starts."""
    with path.open("rb") as file:
        start = file.read(200).replace(b"\0", b"")
    named = re.search(r"\.ipynb(\.txt|\.json)?$", path.name, re.IGNORECASE)
    return bool(named or re.match(rb'\W*\{\s*"(cells|nbformat)"', start))


def free_name(path: Path) -> Path:
    """The path, numbered if it is taken."""
    free, count = path, 1
    while free.exists():
        count += 1
        free = path.with_stem(f"{path.stem} ({count})")
    return free


def unpack(source: Path, target: Path, endings: list[str], log: logging.Logger) -> list[File]:
    """Copy or unpack all of `source` into `target`. Return the files that may be students' work."""
    unpacker = _Unpacker((*endings, ".tar", ".tgz"), log)
    for path in sorted(source.rglob("*")):
        if not path.is_dir():
            parts = tuple(map(_recoded, path.relative_to(source).parts))
            unpacker.add(partial(path.open, "rb"), target, File(target, ()), parts, ())
    files = [file for file in unpacker.files if CHECKPOINTS not in file.parts]
    for file in unpacker.files:
        if CHECKPOINTS in file.parts:
            folder = file.parts[: file.parts.index(CHECKPOINTS)]
            if any(f.parts[: len(folder)] == folder and f.is_notebook for f in files):
                log.info("Passed over %s: Jupyter's own backup", file)
            else:
                log.warning("Passed over %s: Jupyter's backup of a notebook that is missing", file)
    return files


class _Unpacker:
    def __init__(self, endings: tuple[str, ...], log: logging.Logger) -> None:
        self.endings, self.log = endings, log
        self.files: list[File] = []

    def add(
        self,
        opener: Callable[[], Any],
        folder: Path,
        within: File,
        parts: tuple[str, ...],
        packed: tuple[int, ...],
    ) -> None:
        path = folder.joinpath(*map(harmless, parts))
        file = File(path, within.parts + parts, within.archives, within.packed or packed)
        if any(map(_LITTER.fullmatch, parts)):
            self.log.info("Passed over %s: a system file", file)
            return
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path = free_name(path)
            with opener() as data, path.open("xb") as copy:
                shutil.copyfileobj(data, copy)
        except (*_DAMAGE, zlib.error, lzma.LZMAError) as fault:
            cause = "it needs a password" if "password" in str(fault) else fault
            self.log.error("Not collected: %s cannot be read (%s). Get it again.", file, cause)
            return
        file = File(path, file.parts, file.archives, file.packed)
        if not self._open_archive(file):
            self.files.append(file)

    def _open_archive(self, file: File) -> bool:
        name = file.path.name.lower()
        if not name.endswith(self.endings):
            return False
        inside = File(file.path, file.parts, file.archives | {len(file.parts) - 1}, file.packed)
        folder = free_name(file.path.with_name(archive_stem(file.path.name)))
        try:
            if name.endswith(".gz") and not tarfile.is_tarfile(file.path):
                return False  # one packed file, such as a student's data
            is_zip = name.endswith(".zip") or zipfile.is_zipfile(file.path)
            with zipfile.ZipFile(file.path) if is_zip else tarfile.open(file.path) as archive:
                entries = list(_entries(archive))
                limit = MAX_INNER_BYTES if file.archives else MAX_BYTES
                if not entries:
                    raise ValueError("it is empty")
                if len(file.archives) >= MAX_DEPTH:
                    raise ValueError("it lies inside too many archives")
                if len(entries) > MAX_ENTRIES or sum(entry[1] for entry in entries) > limit:
                    raise ValueError("it holds too much")
                for entry, _, packed, opener in entries:
                    parts = tuple(p for p in re.split(r"[/\\]", entry) if p.strip(". "))
                    self.add(opener, folder, inside, parts or ("unnamed",), packed)
        except (*_DAMAGE, zlib.error) as fault:
            self.log.error("%s cannot be unpacked (%s). Get it again.", file, fault)
            return not file.archives  # a student's archive is still filed, as it is
        file.path.unlink()
        return True


def archive_stem(name: str) -> str:
    return re.sub(r"(?<=[^.])(\.tar)?\.\w+$", "", name)


def _entries(
    archive: zipfile.ZipFile | tarfile.TarFile,
) -> Iterator[tuple[str, int, tuple[int, ...], Callable[[], IO[bytes] | None]]]:
    """Each file's name, size, date and opener. No link is ever made or followed."""
    if isinstance(archive, zipfile.ZipFile):
        for info in archive.infolist():
            name = info.filename
            if not info.flag_bits & _UTF8_FLAG:
                # zipfile has read the name as code page 437, but macOS and Linux write UTF-8.
                name = _recoded(name.encode("cp437", "replace").decode(errors="surrogateescape"))
            if not name.endswith(("/", "\\")):
                yield name, info.file_size, info.date_time, partial(archive.open, info)
    else:
        for member in archive:
            if not member.isdir():
                yield _recoded(member.name), member.size, (), partial(_member, archive, member)


def _member(archive: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes] | None:
    if not member.isfile():
        raise ValueError("it is a link, not a file")
    return archive.extractfile(member)


def _recoded(name: str) -> str:
    """The name as UTF-8 if it is that, and else in the code page that the zip format gives."""
    data = name.encode(errors="surrogateescape")
    try:
        return unicodedata.normalize("NFC", data.decode())
    except UnicodeError:
        return data.decode("cp437")


def harmless(part: str) -> str:
    """A name that stays in its folder, on Windows too."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", part).rstrip(". ") or "_"
