"""Build the web site: run the chapters side by side, then hand the results to Jupyter Book."""

import hashlib
import re
import tempfile
import textwrap
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from jupyter_book.config import get_final_config
from jupyter_book.sphinx import build_sphinx

from riccatilab.publish import BuildError, content, launch
from riccatilab.publish.execute import execute_all
from riccatilab.publish.output import CACHES, Output, digest_of
from riccatilab.publish.repository import choose

_SPHINX_MEMORY = "doctrees/environment.pickle"


def build_site(
    output: Path,
    chapter: int | None = None,
    repository: str | None = None,
    branch: str | None = None,
) -> Path:
    """Build into output/html and return the front page. With `chapter`, run only that chapter.

    The folder remembers `repository` and `branch`, which the launch buttons point at.
    """
    chapters = content.chapters()
    notebooks = content.book_notebooks()
    wanted = notebooks if chapter is None else [p for p in chapters if int(p.name[:2]) == chapter]
    if not wanted:
        raise ValueError(f"there is no chapter {chapter}; they run from 1 to {len(chapters)}")
    folder = Output(output)
    home = choose(folder.settings, repository, branch)
    folder.settings = asdict(home) if home else {}
    sources = {f"staged/{name}": path for name, path in content.staged_files().items()}
    folder.check([*sources, *_caches(), *(f"html/{page}.html" for page in _page_names())])
    if home:
        print(home.summary(), flush=True)
    print(f"Running {len(wanted)} of {len(notebooks)} notebooks", flush=True)
    _stage(folder, sources, wanted, every_page=chapter is None)
    print("Writing the pages", flush=True)
    pages = _render(folder, fresh=chapter is None)
    # The download button must give the notebook, not our copy with the sliders' frames.
    pages |= {f"html/_sources/notebooks/{path.name}": path.read_bytes() for path in notebooks}
    # Without it, GitHub Pages drops the folders whose names start with an underscore.
    no_jekyll = "html/.nojekyll"
    if folder.owns(no_jekyll) or not (folder.path / no_jekyll).exists():
        pages[no_jekyll] = b""
    folder.write(pages)
    folder.prune("html", pages)
    return folder.path / "html" / "index.html"


def _stage(folder: Output, sources: dict[str, Path], wanted: list[Path], every_page: bool) -> None:
    """Fill staged/. A notebook that is not wanted keeps its last run, while its source is the same.

    Otherwise it shows its stored outputs: an old text may lack what the other pages refer to.
    """
    notebooks = content.book_notebooks()
    copies, to_run = {}, {}
    for name, source in sources.items():
        target = folder.path / name
        is_page_with_code = target.suffix != source.suffix
        is_kept = (is_page_with_code or source in notebooks) and _is_run(target, digest_of(source))
        if source in wanted or (is_page_with_code and (every_page or not is_kept)):
            fingerprint = _fingerprint(source)
            if _is_run(target, fingerprint):
                print(f"  {source.stem}: unchanged", flush=True)
            else:
                to_run[source] = name, fingerprint
        elif not is_kept:
            copies[name] = source.read_bytes()
    folder.write(copies)
    folder.prune("staged", sources)

    def keep(source: Path, notebook: nbformat.NotebookNode, seconds: float) -> None:
        for cell in notebook.cells:
            if "solution" in cell.metadata.get("tags", []):
                cell.source = _unwrapped(cell.source)
        name, notebook.metadata.fingerprint = to_run[source]
        folder.write({name: f"{nbformat.writes(notebook)}\n".encode()})
        print(f"  {source.stem}: {seconds:.0f} s", flush=True)

    execute_all(list(to_run), "book", keep)


def _is_run(notebook: Path, fingerprint: str) -> bool:
    """Whether its fingerprint starts so, and no build was cut off while writing it."""
    data = notebook.read_bytes() if notebook.exists() else b""
    return fingerprint.encode() in data and data.rstrip().endswith(b"\n}")


def _render(folder: Output, fresh: bool) -> dict[str, bytes]:
    """The site's files. Sphinx writes them aside, where it can overwrite nothing."""
    staged = folder.path / "staged"
    with (
        folder.lent(*CACHES, *_caches()),
        tempfile.TemporaryDirectory(prefix=".riccatilab-", dir=folder.path) as aside,
    ):
        status = build_sphinx(
            staged,
            aside,
            noconfig=True,
            path_config=staged / "_config.yml",
            confoverrides=_overrides(folder),
            doctreedir=folder.path / "doctrees",
            freshenv=fresh,
            warningiserror=True,
            keep_going=True,
            quiet=True,
        )
        if status:
            # Otherwise the next run would skip the pages that warned, and pass.
            (folder.path / _SPHINX_MEMORY).unlink(missing_ok=True)
            if isinstance(status, KeyboardInterrupt):
                raise status
            raise BuildError("Jupyter Book reported the warnings or errors above")
        files = (path for path in Path(aside).rglob("*") if path.is_file())
        return {f"html/{path.relative_to(aside).as_posix()}": path.read_bytes() for path in files}


def _page_names() -> list[str]:
    pages = (name.rpartition(".") for name in content.staged_files())
    return [page for page, _, suffix in pages if suffix in ("md", "ipynb")]


def _caches() -> list[str]:
    """What Sphinx and MyST-NB keep between builds, but for pictures that are named by digest."""
    kinds = "doctrees/{}.doctree", "jupyter_execute/{}.ipynb"
    return [_SPHINX_MEMORY, *(kind.format(page) for page in _page_names() for kind in kinds)]


def _overrides(folder: Output) -> dict[str, Any]:
    staged = folder.path / "staged"
    basics = {"external_toc_path": (staged / "_toc.yml").as_posix(), "latex_individualpages": False}
    config, _ = get_final_config(user_yaml=staged / "_config.yml", cli_config=dict(basics))
    # A user's file in staged/ is no part of the book. Sphinx names a static one from its folder.
    strangers = [
        re.sub(r"[*\[]", "?", name.removeprefix("staged/").removeprefix("book/_static/"))
        for name in folder.files("staged")
        if not folder.owns(name)
    ]
    return basics | {
        "exclude_patterns": [*config["exclude_patterns"], *strangers],
        "extensions": [*config["extensions"], launch.__name__],
        launch.SETTING: folder.settings,
    }


def _unwrapped(source: str) -> str:
    """A solution's code, without the lines that fold it in JupyterLab."""
    _, wrapper, body = source.partition("with solution():\n")
    return textwrap.dedent(body) if wrapper else source


def _fingerprint(notebook: Path) -> str:
    """A chapter's outputs depend on the notebook, the package and the installed libraries."""
    digest = hashlib.sha256()
    for module in sorted(content.PACKAGE.rglob("*.py")):
        digest.update(module.read_bytes())
    for library in ("numpy", "scipy", "matplotlib"):
        digest.update(version(library).encode())
    return f"{digest_of(notebook)}-{digest.hexdigest()}"
