"""Find a browser that can print the book."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from riccatilab.publish import BuildError

CHROMIUM_VARIABLE = "RICCATILAB_CHROMIUM"
_ON_PATH = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "microsoft-edge",
    "microsoft-edge-stable",
    "msedge",
)
_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
_MACOS = ("Google Chrome", "Chromium", "Microsoft Edge")
_LINUX = ("opt/google/chrome/chrome", "opt/microsoft/msedge/msedge")
_SYSTEM = Path("/")


def find_chromium() -> str:
    chosen = os.environ.get(CHROMIUM_VARIABLE)
    # On Windows, `set NAME="path"` keeps the quotes.
    for name in [os.path.expanduser(chosen.strip('"'))] if chosen else _usual_places():
        if path := shutil.which(str(name)):
            return path
    missing = f"{CHROMIUM_VARIABLE} is {chosen}, which is not a program" if chosen else "found none"
    raise BuildError(
        f"this needs Chromium, Google Chrome or Microsoft Edge, and {missing}. Install one (on "
        f"Debian: apt install chromium), or set {CHROMIUM_VARIABLE} to its path"
    )


def _usual_places() -> Iterator[str | Path]:
    """Where the installers put them, for all users or for one."""
    home = Path(os.path.expanduser("~"))
    yield from _ON_PATH
    for program in _WINDOWS:
        yield from (Path(os.environ[v], program) for v in _WINDOWS_FOLDERS if v in os.environ)
    for name in _MACOS:
        yield from (p / f"Applications/{name}.app/Contents/MacOS/{name}" for p in (_SYSTEM, home))
    yield from (_SYSTEM / program for program in _LINUX)
    yield from (home / ".local" / "bin" / name for name in _ON_PATH)
