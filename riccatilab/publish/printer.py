"""Have Chromium print one HTML file, and leave none of its processes behind."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

from riccatilab.publish import BuildError

_MINUTES = 15
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pdf-header-footer",
    # A tag for each glyph of each formula would multiply the time and the size.
    "--disable-pdf-tagging",
    # Passes the page's console to the log, which is how its script reports a fault.
    "--enable-logging=stderr",
    # Virtual time stands still while scripts run and files load, so the formulas are set first.
    "--virtual-time-budget=20000",
)


def print_file(source: Path, target: Path, chromium: str) -> str:
    """Print `source` to `target`, and return Chromium's log. Its own files go beside `target`."""
    profile, log = target.parent / "profile", target.with_suffix(".log")
    command = [chromium, *_FLAGS, f"--user-data-dir={profile}", f"--print-to-pdf={target}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium will not start as root without it.
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, source.as_uri()], stdout=output, stderr=output, start_new_session=True
        )
        try:
            process.wait(60 * _MINUTES)
        except subprocess.TimeoutExpired:
            raise BuildError(f"Chromium did not print the book in {_MINUTES} minutes") from None
        finally:
            _stop(process)
    said = log.read_text("utf-8", errors="replace")
    if not target.exists():
        raise BuildError(f"Chromium could not print the book:\n{said[-1000:]}")
    return said


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        process.kill()
    else:
        # Asked first, Chromium removes its temporary files. A busy renderer does not listen.
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
