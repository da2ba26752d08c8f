import os
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from riccatilab.cli import main
from riccatilab.publish import content


def test_pdf_without_chromium_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("RICCATILAB_CHROMIUM", str(tmp_path / "absent"))
    assert main(["book", "--pdf", "--output", str(tmp_path)]) == 1
    assert "apt install chromium" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_book_names_a_chapter_that_does_not_exist(tmp_path, capsys):
    assert main(["book", "--chapter", "99", "--output", str(tmp_path)]) == 1
    assert "no chapter 99" in capsys.readouterr().err


@pytest.mark.parametrize("lines", [1, 100_000])
def test_a_closed_pipe_ends_a_command_quietly(lines):
    # A short report meets the closed pipe only when it is flushed.
    code = f"from riccatilab import cli; cli._verify = lambda _: print('line\\n' * {lines}); "
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", code + "raise SystemExit(cli.main(['verify']))"]
    done = subprocess.run(command, cwd=content.ROOT, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
@pytest.mark.parametrize(
    "cell, message",
    [
        (new_code_cell("1 / 0"), "ZeroDivisionError"),
        (new_code_cell("import warnings; warnings.warn('careful')"), "warnings or errors"),
        (new_markdown_cell("[a link](nowhere.ipynb)"), "warnings or errors"),
    ],
)
def test_errors_and_warnings_fail_the_build(tmp_path, monkeypatch, capsys, cell, message):
    for name in ("book/_static/favicon.svg", "_config.yml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes((content.ROOT / name).read_bytes())
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/01_sample\n")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setattr(content, "ROOT", tmp_path)
    for extra, status in ([], 0), ([cell], 1):
        notebook = new_notebook(cells=[new_markdown_cell("# Sample"), *extra])
        nbformat.write(notebook, tmp_path / "notebooks" / "01_sample.ipynb")
        assert main(["book", "--output", str(tmp_path / "_build")]) == status
    assert message in capsys.readouterr().err
