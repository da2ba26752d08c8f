"""A book of one short chapter, with the real book's settings."""

import shutil

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from riccatilab.publish import content

SOURCES = content.ROOT


def write_book(root):
    shutil.copytree(SOURCES / "book" / "_static", root / "book" / "_static")
    shutil.copyfile(SOURCES / "_config.yml", root / "_config.yml")
    contents = "format: jb-book\nroot: book/index\nchapters:\n  - glob: notebooks/0*\n"
    (root / "_toc.yml").write_text(contents)
    header = "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python}\n---\n"
    (root / "book" / "index.md").write_text(header + "# Welcome\n\n```{code-cell}\n6 * 7\n```\n")
    write_chapter(root, "01_sample", "print(2**20)")
    return root


def write_chapter(root, name, code):
    (root / "notebooks").mkdir(exist_ok=True)
    notebook = new_notebook(cells=[new_markdown_cell("# Sample"), new_code_cell(code)])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path
