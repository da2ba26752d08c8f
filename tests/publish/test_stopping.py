"""A build that is stopped, by Ctrl-C or by a failure, leaves no kernel and can be run again."""

import os
import signal
import subprocess
import sys
import time

import pytest
from stand_in import SOURCES, write_chapter

from riccatilab.cli import main
from riccatilab.publish import content

pytestmark = pytest.mark.slow
# The sleep is longer than any wait below, so a test passes only if it is cut short.
BUSY = """import os, pathlib, time
pathlib.Path("new").write_text(str(os.getpid()))
os.rename("new", "pid")
time.sleep(800)"""
COMMAND = """import pathlib, signal, sys
from riccatilab import cli, publish
signal.signal(signal.SIGINT, signal.default_int_handler)
publish.content.ROOT = pathlib.Path(sys.argv[1])
sys.exit(cli.main(sys.argv[2:]))"""


def assert_kernel_is_gone(sources):
    with pytest.raises(ProcessLookupError):
        os.kill(int((sources / "notebooks" / "pid").read_text()), 0)


@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_ctrl_c_while_a_notebook_runs(sources, tmp_path, send):
    write_chapter(sources, "01_sample", BUSY)
    command = [sys.executable, "-c", COMMAND, sources, "book", "--output", tmp_path / "out"]
    build = subprocess.Popen(command, cwd=SOURCES, stderr=subprocess.PIPE, start_new_session=True)
    try:
        while not (sources / "notebooks" / "pid").exists():
            assert build.poll() is None
            time.sleep(0.1)
        send(build.pid, signal.SIGINT)
        said = build.communicate(timeout=120)[1].decode()
    finally:
        build.kill()
    assert build.returncode == 130
    assert "stopped by Ctrl-C" in said and "Traceback" not in said
    assert_kernel_is_gone(sources)


def test_ctrl_c_in_sphinx_keeps_the_last_site_and_the_next_build_works(built, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    page = built / "html" / "notebooks" / "01_sample.html"
    write_chapter(content.ROOT, "01_sample", "print(3**20)")
    with monkeypatch.context() as patch:
        patch.setattr("sphinx.builders.html.StandaloneHTMLBuilder.finish", interrupt)
        assert main(["book", "--output", str(built)]) == 130
    assert "stopped by Ctrl-C" in capsys.readouterr().err and "1048576" in page.read_text()
    assert main(["book", "--chapter", "1", "--output", str(built)]) == 0
    assert "3486784401" in page.read_text()


def test_a_kernel_that_dies_ends_the_others(sources, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    write_chapter(sources, "01_sample", BUSY)
    dies = "import os, time\nwhile not os.path.exists('pid'): time.sleep(0.1)\nos._exit(1)"
    write_chapter(sources, "02_broken", dies)
    start = time.monotonic()
    assert main(["book", "--output", str(tmp_path / "out")]) == 1
    assert time.monotonic() - start < 800
    assert "02_broken.ipynb failed" in capsys.readouterr().err
    assert_kernel_is_gone(sources)
