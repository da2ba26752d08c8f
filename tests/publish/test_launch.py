"""Launch buttons, from the address that a teacher gives to the links on a page."""

import re
import shlex

import pytest
import yaml

from riccatilab import cli
from riccatilab.publish import content
from riccatilab.publish.repository import Repository, choose

GITHUB = "https://github.com/owner/course"


@pytest.mark.parametrize(
    "address",
    [
        GITHUB,
        f" {GITHUB}.git/ ",
        f"{GITHUB}?tab=readme#top",
        f"{GITHUB}/tree/main",
        "git@github.com:owner/course.git",
        "ssh://git@github.com:22/owner/course",
        "http://www.GitHub.com/owner/course",
        "github.com/owner/course",
        "https://name:token@github.com/owner/course",
    ],
)
def test_forms_of_one_address(address):
    assert choose({}, address, None) == Repository(GITHUB, "main")


@pytest.mark.parametrize(
    "address, branch",
    [
        ("", None),
        ("owner/course", None),
        ("../course", None),
        ("file:///home/course", None),
        ("https://github.com/owner", None),
        ("https://owner.github.io/course", None),
        (f"{GITHUB}/blob/main/README.md", None),
        ("https://gitlab.com/owner/course/-/issues", None),
        (f'{GITHUB}"><b>', None),
        (GITHUB, "two words"),
        (GITHUB, ""),
        (None, "main"),
    ],
)
def test_what_could_not_launch_is_refused(address, branch):
    with pytest.raises(ValueError, match=r"repository|branch"):
        choose({}, address, branch)


@pytest.mark.parametrize(
    "address, source",
    [
        ("git@gitlab.com:school/control/course.git", "gl/school%2Fcontrol%2Fcourse/main"),
        ("https://gitlab.com/a/b/c/-/tree/spring", "gl/a%2Fb%2Fc/spring"),
        ("https://git.example.org/a/b.git", "git/https%3A%2F%2Fgit.example.org%2Fa%2Fb.git/main"),
    ],
)
def test_other_hosts_get_binder_alone(address, source):
    repository = choose({}, address, None)
    assert repository.binder("n") == f"https://mybinder.org/v2/{source}?urlpath=lab/tree/n"
    assert repository.colab("n") is None


def test_what_is_remembered():
    last = {"url": GITHUB, "branch": "spring"}
    assert choose(last, None, None) == choose(last, GITHUB, None) == Repository(GITHUB, "spring")
    assert choose(last, None, "autumn") == Repository(GITHUB, "autumn")
    assert choose(last, f"{GITHUB}2", None).branch == "main"
    assert choose(last, "none", "main") is choose({}, None, None) is None


def test_the_workflow_uploads_what_its_command_builds():
    workflow = yaml.safe_load((content.ROOT / ".github/workflows/pages.yml").read_text())
    steps = workflow["jobs"]["build"]["steps"]
    (build,) = (step for step in steps if step.get("run", "").startswith("riccatilab"))
    arguments = cli._parser().parse_args(shlex.split(build["run"])[1:])
    assert "github.event.repository.html_url" in build["env"][arguments.repository[1:]]
    assert "github.ref_name" in build["env"][arguments.branch[1:]]
    assert steps[-1]["with"]["path"] == f"{arguments.output}/html"


@pytest.mark.slow
def test_the_buttons_in_a_browser(stand_in_build, visit):
    html = stand_in_build / "out" / "html"
    assert not re.search("mybinder|colab.research", (html / "book" / "index.html").read_text())
    page = visit((html / "notebooks" / "01_sample.html").as_uri())
    page.get_by_label("Run this notebook", exact=True).click()
    assert page.get_by_role("link", name="Binder").get_attribute("href") == (
        "https://mybinder.org/v2/gh/owner/course/term%2F2"
        "?urlpath=lab/tree/notebooks/01_sample.ipynb"
    )
    note = page.locator("#rl-colab")
    assert not note.is_visible()
    page.get_by_role("button", name="Colab").click()
    assert note.is_visible() and f"--no-deps git+{GITHUB}@term/2" in note.inner_text()
    assert note.get_by_role("link").get_attribute("href") == (
        "https://colab.research.google.com/github/owner/course/blob/term/2"
        "/notebooks/01_sample.ipynb"
    )
    page.keyboard.press("Escape")
    assert not note.is_visible()
