"""Give a reader copies of the notebooks, and open them in JupyterLab."""

import hashlib
import json
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from riccatilab.publish import content
from riccatilab.publish.terminal import quoted

DEFAULT_DIRECTORY = Path("riccatilab-chapters")


def open_lab(directory: Path | None, options: Sequence[str] = (), update: bool = False) -> None:
    """Run JupyterLab on the reader's copies until it is stopped."""
    from jupyterlab.labapp import LabApp

    # Command Prompt and PowerShell leave a ~ for the program to expand.
    directory = (directory or DEFAULT_DIRECTORY).expanduser()
    copy_chapters(directory, update)
    # In a container root is often the only user, and JupyterLab would refuse to start.
    as_root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    start = f"--LabApp.default_url=/lab/tree/{content.START_PAGE}"
    os.chdir(directory)
    LabApp.launch_instance([*as_root, start, *options])


def copy_chapters(directory: Path, update: bool = False) -> None:
    """Copy the notebooks that `directory` lacks. A file that is there is never touched.

    With `update`, a copy that is older than the package's gets the new edition beside it.
    """
    if directory.exists() and not directory.is_dir():
        raise NotADirectoryError(f"{directory} is a file; name a folder for the chapters")
    directory.mkdir(parents=True, exist_ok=True)
    any_older = False
    for source in content.lab_notebooks():
        if _copy(source, directory / source.name):
            continue
        edition = _revised(source)
        beside = directory / f"{source.stem}-{edition[:16].replace(':', '')}.ipynb"
        if _revised(directory / source.name) >= edition:
            print(f"Kept your {source.name}", flush=True)
        elif beside.exists() or (update and _copy(source, beside)):
            print(f"Kept your older {source.name}; the new edition is {beside.name}", flush=True)
        else:
            print(f"Kept your {source.name}, which is older than the package's", flush=True)
            any_older = True
    if any_older:
        print(
            "\nTo get the new editions beside your copies, run\n\n"
            f"  riccatilab lab {quoted(directory)} --update\n\n"
            "or `make lab UPDATE=1` in a checkout.\n",
            flush=True,
        )


def stamp(notebook: dict[str, Any]) -> None:
    """Record in a notebook when its text last changed. A reader's copy keeps the record."""
    text = json.dumps([cell["source"] for cell in notebook["cells"]])
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    if notebook["metadata"].get("riccatilab", {}).get("digest") != digest:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        notebook["metadata"]["riccatilab"] = {"digest": digest, "revised": now}


def _revised(path: Path) -> str:
    """The time in a notebook's stamp. The first edition has none, and sorts before all others."""
    try:
        return str(json.loads(path.read_bytes())["metadata"]["riccatilab"]["revised"])
    except (OSError, ValueError, LookupError, TypeError):
        return ""


def _copy(source: Path, target: Path) -> bool:
    data = source.read_bytes()
    try:
        with target.open("xb") as copy:
            copy.write(data)
    except FileExistsError:
        return False
    print(f"Copied {target.name} to {target.parent}", flush=True)
    return True
