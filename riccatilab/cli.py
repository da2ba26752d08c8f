"""The `riccatilab` command. Each subcommand imports what it needs, so that --help is quick."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from riccatilab.lab import DEFAULT_DIRECTORY, open_lab
from riccatilab.publish import BuildError, requirements, terminal

# A shell reports these for a program that SIGINT or SIGPIPE ended.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    terminal.escape_unprintable()
    try:
        try:
            return _run(_parser().parse_args(argv))
        finally:
            print(end="", flush=True)
    except KeyboardInterrupt:
        print("\nriccatilab: stopped by Ctrl-C", file=sys.stderr)
        return INTERRUPTED
    except (BuildError, OSError, ValueError) as error:
        if terminal.is_closed_pipe(error):
            terminal.discard_output()
            return PIPE_CLOSED
        print(f"riccatilab: {error}", file=sys.stderr)
        return 1


def _run(arguments: argparse.Namespace) -> int:
    try:
        return int(arguments.run(arguments) or 0)
    except ModuleNotFoundError as error:
        # `verify` needs only mpmath. The other commands lead to running the notebooks.
        lacking = requirements.missing(error.name if arguments.run is _verify else None)
        if not lacking:
            raise
        print(f"riccatilab: {requirements.advice(error.name, lacking)}", file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="riccatilab",
        description="A textbook and lab on sampling, LQ control and the Riccati equation.",
    )
    parser.add_argument("--version", action="version", version=version("riccatilab"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    book = commands.add_parser("book", help="build the book")
    book.add_argument(
        "--output",
        type=Path,
        default=Path("_build"),
        metavar="DIR",
        help="where to build (default: _build)",
    )
    book.add_argument("--chapter", type=int, metavar="N", help="run only this chapter again")
    book.add_argument(
        "--pdf",
        action="store_true",
        help="also print it as one PDF (needs Chromium, Chrome or Edge)",
    )
    book.add_argument(
        "--repository",
        metavar="URL",
        help='your public repository, for launch buttons; DIR remembers it, and "none" forgets it',
    )
    book.add_argument("--branch", metavar="NAME", help="the branch that they open (default: main)")
    book.set_defaults(run=_book)

    lab = commands.add_parser("lab", help="open copies of the notebooks in JupyterLab")
    lab.add_argument(
        "directory",
        nargs="?",
        type=Path,
        metavar="DIR",
        help=f"where your copies live (default: {DEFAULT_DIRECTORY}); nothing is overwritten",
    )
    lab.add_argument(
        "--update", action="store_true", help="put the new edition beside each copy that is older"
    )
    lab.add_argument("--no-browser", action="store_true", help="only print the address to open")
    lab.add_argument("--port", type=int, help="the port to serve on")
    lab.set_defaults(run=_lab)

    verify = commands.add_parser("verify", help="recompute every number that the papers print")
    verify.add_argument("--json", action="store_true", help="print the numbers' records as JSON")
    verify.set_defaults(run=_verify)

    course = commands.add_parser("course", help="set up an nbgrader course with the assignments")
    course.add_argument("directory", type=Path, metavar="DIR", help="a new or empty folder")
    course.set_defaults(run=_course)

    assignment = commands.add_parser("assignment", help="fetch an assignment to work through alone")
    assignment.add_argument("number", type=int, metavar="N", help="its chapter")
    assignment.add_argument(
        "directory", nargs="?", type=Path, default=Path(), metavar="DIR", help="where to put it"
    )
    assignment.set_defaults(run=_assignment)
    return parser


@terminal.interruptible()
def _book(arguments: argparse.Namespace) -> None:
    from riccatilab.publish.chromium import find_chromium
    from riccatilab.publish.output import PDF, Output
    from riccatilab.publish.pdf import print_book
    from riccatilab.publish.site import build_site

    # Look for the browser first, so that its absence does not cost a build.
    chromium = find_chromium() if arguments.pdf else None
    front_page = build_site(
        arguments.output, arguments.chapter, arguments.repository, arguments.branch
    )
    print(f"The book is ready. Open {front_page.as_uri()}", flush=True)
    if chromium:
        with Output(arguments.output).lent(PDF):
            print(f"The PDF is {print_book(front_page.parent, chromium)}")


def _lab(arguments: argparse.Namespace) -> None:
    options = ["--no-browser"] * arguments.no_browser
    if arguments.port is not None:
        options.append(f"--port={arguments.port}")
    open_lab(arguments.directory, options, arguments.update)


def _verify(arguments: argparse.Namespace) -> int:
    from riccatilab.papers import scorecard

    print(scorecard.as_json() if arguments.json else scorecard.report())
    problems = scorecard.problems()
    for problem in problems:
        print(f"riccatilab: {problem}", file=sys.stderr)
    return 1 if problems else 0


def _course(arguments: argparse.Namespace) -> None:
    from riccatilab.classroom.course import create_course

    create_course(arguments.directory)


def _assignment(arguments: argparse.Namespace) -> None:
    from riccatilab.classroom.course import fetch_assignment

    fetch_assignment(arguments.number, arguments.directory)
