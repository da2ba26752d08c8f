"""The wheel, installed outside the checkout, and the book that it builds."""

import functools
import http.server
import re
import shutil
import sys
import sysconfig
import threading
import venv
from pathlib import Path

import pytest
from installation import once, run
from stand_in import write_book

from riccatilab.cli import main
from riccatilab.publish import content

TYPESET = "async () => { await window.MathJax?.startup.promise; await document.fonts.ready; }"


@pytest.fixture(scope="session")
def home(tmp_path_factory, worker_id):
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "user" / "cours d'été"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@pytest.fixture(scope="session")
def command(home, pytestconfig):
    environment = home.parent / "mon environnement à moi"
    once(home.parent / "installed", lambda: install(environment, home, pytestconfig))
    return environment / "bin/riccatilab"


def install(environment, home, pytestconfig):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home, cwd=content.ROOT)
    venv.create(environment, with_pip=True, symlinks=True)
    pip = [environment / "bin/python", "-m", "pip", "install", *home.glob("*.whl")]
    if pytestconfig.getoption("--clean-install"):
        run(*pip, "--constraint", content.ROOT / "constraints.txt")
    else:
        run(*pip, "--no-deps", "--no-index")
        (packages,) = environment.glob("lib/*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        for shared in ("share", "etc"):
            (environment / shared).symlink_to(Path(sys.prefix, shared))
    where = "from riccatilab.publish import content; print(content.ROOT)"
    assert str(environment) in run(environment / "bin/python", "-c", where, cwd=home)


@pytest.fixture(scope="session")
def html(request, home, pytestconfig):
    if built := pytestconfig.getoption("--book"):
        return Path(built, "html").resolve()
    command = request.getfixturevalue("command")

    def build():
        assert "index.html" in run(command, "book", cwd=home)

    once(home.parent / "built", build)
    return home / "_build" / "html"


@pytest.fixture(scope="session")
def stand_in_build(tmp_path_factory):
    """The stand-in's sources, and their build with launch buttons in `out`."""
    folder = tmp_path_factory.mktemp("stand-in")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(content, "ROOT", write_book(folder / "sources"))
        address = ["--repository", "git@github.com:owner/course.git", "--branch", "term/2"]
        assert main(["book", "--output", str(folder / "out"), *address]) == 0
    return folder


@pytest.fixture
def sources(tmp_path, monkeypatch):
    monkeypatch.setattr(content, "ROOT", write_book(tmp_path / "sources"))
    return content.ROOT


@pytest.fixture
def built(stand_in_build, tmp_path, monkeypatch):
    """A copy of that build to change, moved from where it was made."""
    shutil.copytree(stand_in_build, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(content, "ROOT", tmp_path / "sources")
    return tmp_path / "out"


@pytest.fixture(scope="module")
def server(html):
    """The book under a sub-path, as GitHub Pages serves it."""

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=html.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/{html.name}"
        running.shutdown()


@pytest.fixture
def visit(browser):
    """Open an address. Any console error, or failed or outside request, fails the test."""
    trouble, contexts = [], []

    def open_page(address, formulas=True, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)  # A chapter sets some hundreds of formulas as it loads.
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: (trouble.append(f"outside: {route.request.url}"), route.abort()),
        )
        if not formulas:  # Setting them takes most of a page's time.
            page.route(re.compile("mathjax/"), lambda route: route.fulfill(body=""))
        page.on("console", lambda m: m.type == "error" and trouble.append((address, m.text)))
        page.on("pageerror", lambda error: trouble.append((address, str(error))))
        page.goto(address)
        if formulas and options.get("java_script_enabled", True):
            page.evaluate(TYPESET)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not trouble
