"""Behave well in a terminal on any system: quoting, encodings, closed pipes and Ctrl-C."""

import errno
import io
import os
import re
import shlex
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_TO_CLEAN_UP = 3


def quoted(argument: object) -> str:
    """As the user must type it. Command Prompt does not know single quotes."""
    text = str(argument)
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
    return shlex.quote(text)


def escape_unprintable() -> None:
    """Print an escape for a letter that the output's encoding lacks, instead of failing."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "backslashreplace":
        sys.stdout.reconfigure(errors="backslashreplace")


def is_closed_pipe(error: BaseException) -> bool:
    if sys.platform == "win32" and isinstance(error, OSError) and error.filename is None:
        return error.errno in (errno.EINVAL, errno.EPIPE)
    return isinstance(error, BrokenPipeError)


def discard_output() -> None:
    """Python flushes both streams as it exits, and would complain of the closed pipe there."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C leaves this block as KeyboardInterrupt, whatever a library has turned it into.

    A second press soon after the first is ignored, so that it does not cut the clean-up short.
    """
    presses: list[float] = []

    def interrupt(*_: object) -> None:
        if not presses or time.monotonic() - presses[-1] > _SECONDS_TO_CLEAN_UP:
            presses.append(time.monotonic())
            raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    ours = usual and threading.current_thread() is threading.main_thread()
    if ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if not presses:
            raise
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if presses:
        raise KeyboardInterrupt
