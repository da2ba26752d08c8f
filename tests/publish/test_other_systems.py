"""What differs on Windows and macOS, tried on mock folders and streams."""

import errno
import io
import sys

import pytest
from stand_in import put

from riccatilab.cli import main
from riccatilab.publish import BuildError, chromium, terminal


@pytest.mark.parametrize(
    "place",
    [
        "PROGRAMFILES/Google/Chrome/Application/chrome.exe",
        "PROGRAMFILES(X86)/Microsoft/Edge/Application/msedge.exe",
        "LOCALAPPDATA/Google/Chrome/Application/chrome.exe",
        "Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
        "HOME/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "PATH/microsoft-edge-stable",
        "opt/microsoft/msedge/msedge",
        "HOME/.local/bin/google-chrome",
    ],
)
def test_a_browser_is_found(tmp_path, monkeypatch, place):
    monkeypatch.delenv(chromium.CHROMIUM_VARIABLE, raising=False)
    monkeypatch.setattr(chromium, "_SYSTEM", tmp_path)
    for name in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA", "HOME", "PATH"):
        monkeypatch.setenv(name, str(tmp_path / name))
    with pytest.raises(BuildError, match="found none"):
        chromium.find_chromium()
    put(tmp_path / place).chmod(0o755)
    assert chromium.find_chromium() == str(tmp_path / place)


def test_quotes_and_closed_pipes_on_windows(monkeypatch):
    assert terminal.quoted("my course") == "'my course'"
    assert not terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert terminal.quoted(r"C:\Users\été") == r"C:\Users\été"
        assert [terminal.quoted(text) for text in ("a b", "a>=1")] == ['"a b"', '"a>=1"']
        assert terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
        assert not terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?b"))


def test_an_output_that_has_no_greek(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    monkeypatch.setattr("riccatilab.cli._verify", lambda _: print("é Φ"))
    assert main(["verify"]) == 0
    assert sys.stdout.buffer.getvalue() == b"\xe9 \\u03a6\n"
