"""Where the book's sources are: inside the wheel when installed, else at the checkout's root."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (PACKAGE / "_content").is_dir()
ROOT = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_content"
START_PAGE = "start_here.ipynb"


def chapters() -> list[Path]:
    """The chapters' notebooks, in order."""
    return _notebooks("[0-9][0-9]_*")


def book_notebooks() -> list[Path]:
    """Every notebook that is a page of the book."""
    return [*chapters(), *_notebooks("workbench"), *_notebooks("appendix_*")]


def lab_notebooks() -> list[Path]:
    """The notebooks that a reader gets copies of."""
    return [*_notebooks(Path(START_PAGE).stem), *book_notebooks()]


def staged_files() -> dict[str, Path]:
    """The source of each file that Jupyter Book reads. A page with code becomes a notebook."""
    files = {}
    pages = sorted((ROOT / "book").rglob("*"))
    for source in [ROOT / "_config.yml", ROOT / "_toc.yml", *book_notebooks(), *pages]:
        name = source.relative_to(ROOT)
        if source.is_file() and ".ipynb_checkpoints" not in name.parts:
            has_code = source.suffix == ".md" and b"```{code-cell}" in source.read_bytes()
            files[(name.with_suffix(".ipynb") if has_code else name).as_posix()] = source
    return files


def _notebooks(pattern: str) -> list[Path]:
    """Those that match, without the copies that JupyterLab's Duplicate makes."""
    found = (ROOT / "notebooks").glob(f"{pattern}.ipynb")
    return sorted(path for path in found if f"_{path.stem}".isidentifier())
