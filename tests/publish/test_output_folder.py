"""The build never deletes, overwrites or passes off a file that it did not make."""

import shutil

import pytest
from pypdf import PdfWriter
from stand_in import put, snapshot, write_chapter

from riccatilab.cli import main
from riccatilab.publish import BuildError, content
from riccatilab.publish.output import PDF, RECORD, Output


@pytest.fixture
def refused(tmp_path, capsys):
    def check(output, culprit):
        before = snapshot(tmp_path)
        assert main(["book", "--output", str(output)]) == 1
        assert f"{culprit} " in capsys.readouterr().err
        assert snapshot(tmp_path) == before

    return check


@pytest.mark.parametrize(
    "name",
    [
        "staged/book/notes.md",
        "staged/_config.yml",
        "html/index.html",
        "html/photos/cat.png",
        "doctrees/environment.pickle",
        "jupyter_execute/notebooks/01_sample.ipynb",
        "html",
        PDF,
        RECORD,
    ],
)
def test_a_folder_with_a_foreign_file(sources, tmp_path, refused, name):
    refused(tmp_path / "out", put(tmp_path / "out" / name))


@pytest.mark.parametrize("name", ["staged", "html", "doctrees", PDF])
@pytest.mark.parametrize("target", ["empty", "absent"])
def test_a_link(sources, tmp_path, refused, name, target):
    (tmp_path / "empty").mkdir()
    (tmp_path / name).symlink_to(tmp_path / target)
    refused(tmp_path, tmp_path / name)


@pytest.mark.parametrize("place", [".", "book/out", "notebooks", "_toc.yml"])
def test_a_place_among_the_sources(sources, refused, place):
    refused(sources / place, sources / place)


def test_a_copy_of_the_sources_is_not_a_build(sources, tmp_path, refused):
    shutil.copytree(sources, tmp_path / "staged")
    refused(tmp_path, tmp_path / "staged" / "_config.yml")


@pytest.mark.slow
@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("name", ["html/index.html", "html/notebooks/01_sample.html", PDF])
def test_a_file_of_ours_that_the_user_replaced(built, refused, name, recorded):
    if not recorded:
        (built / RECORD).unlink()
    refused(built, put(built / name))


@pytest.mark.slow
def test_an_edited_run_and_a_file_where_a_new_page_goes(built, refused):
    put(content.ROOT / "book" / "notes.md", "# Notes")
    refused(built, put(built / "staged/book/notes.md"))
    (content.ROOT / "book" / "notes.md").unlink()
    refused(built, put(built / "staged/notebooks/01_sample.ipynb"))


@pytest.mark.slow
@pytest.mark.parametrize("recorded", [True, False])
def test_a_users_files_survive_and_stay_out_of_the_book(built, recorded):
    if not recorded:
        (built / RECORD).unlink()
    names = "notes.txt html/CNAME html/_static/my.css doctrees/notes staged/book/notes.md"
    names += " staged/book/_static/private.txt staged/notebooks/01_sample-Copy[1].ipynb"
    mine = [put(built / name) for name in names.split()]
    (content.ROOT / "notebooks" / "01_sample.ipynb").unlink()
    write_chapter(content.ROOT, "01_renamed", "print(3**20)")
    assert main(["book", "--output", str(built)]) == 0
    assert [path.read_text() for path in mine] == ["mine"] * len(mine)
    html = built / "html"
    assert not [*html.rglob("private*"), *html.rglob("notes*"), *html.rglob("*Copy*")]
    page = (html / "notebooks" / "01_renamed.html").read_text()
    assert "3486784401" in page and "01_sample" not in page
    assert (html / ".nojekyll").exists()
    # With no record, nothing shows that the old chapter's page is ours to remove.
    assert (html / "notebooks" / "01_sample.html").exists() != recorded
    assert ("mybinder.org" in page) == ("colab.research" in page) == recorded


@pytest.mark.slow
def test_one_chapter_keeps_the_others_runs_but_not_their_old_text(built):
    page = built / "html" / "notebooks" / "01_sample.html"
    write_chapter(content.ROOT, "02_second", "pass")
    assert main(["book", "--chapter", "2", "--output", str(built)]) == 0
    assert "1048576" in page.read_text()
    write_chapter(content.ROOT, "01_sample", "revised = 1")
    assert main(["book", "--chapter", "2", "--output", str(built)]) == 0
    assert "revised" in page.read_text() and "1048576" not in page.read_text()


def test_a_write_that_meets_a_users_file_writes_nothing(tmp_path):
    Output(tmp_path).write({"html/a": b"old"})
    mine = put(tmp_path / "html" / "b")
    with pytest.raises(BuildError, match="was not made by riccatilab"):
        Output(tmp_path).write({"html/a": b"new", "html/b": b"new"})
    assert (mine.read_text(), (tmp_path / "html" / "a").read_text()) == ("mine", "old")


def test_a_build_that_was_killed_while_writing_is_accepted(tmp_path):
    with Output(tmp_path / "out").lent(PDF):
        put(tmp_path / "out" / PDF, "half a fi")
        shutil.copytree(tmp_path / "out", tmp_path / "killed")
    assert Output(tmp_path / "killed").owns(PDF) and Output(tmp_path / "out").owns(PDF)


def test_an_unrecorded_pdf_is_ours_until_a_reader_saves_notes_in_it(tmp_path):
    book = PdfWriter()
    book.add_blank_page(100, 100)
    book.add_metadata({"/Title": "riccatilab: sampling, LQ control and the Riccati equation"})
    book.write(tmp_path / PDF)
    assert Output(tmp_path).owns(PDF)
    annotated = PdfWriter(tmp_path / PDF, incremental=True)
    annotated.add_outline_item(title="Read again", page_number=0)
    annotated.write(tmp_path / PDF)
    with pytest.raises(BuildError, match=PDF):
        Output(tmp_path)
