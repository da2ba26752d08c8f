"""Take in a class's files: whose is each, and which counts."""

from traitlets.config import Config


def configure(c: Config) -> None:
    """Give nbgrader the settings for collecting."""
    # `nbgrader zip_collect` takes ID.ipynb, and "ID (1).ipynb", as the work of student ID.
    c.FileNameCollectorPlugin.named_regexp = (
        r".*[/\\](?!assignment\d|\.)(?P<file_id>(?P<student_id>[^/\\]+?)( ?\(\d+\))?\.ipynb)$"
    )
