"""Take in a class's files: whose is each, and which counts.

Read `extractor` first for `nbgrader zip_collect`, and `enrolment` for `nbgrader db student import`.
"""

from traitlets.config import Config

# ID.ipynb and "ID (1).ipynb". Only a teacher's own extractor leaves nbgrader to use this.
ID_AS_NAME = r".*[/\\](?!assignment\d|\.)(?P<file_id>(?P<student_id>[^/\\]+?)( ?\(\d+\))?\.ipynb)$"


def configure(c: Config) -> None:
    """Give nbgrader the settings for collecting. Those that the teacher has made stay."""
    from riccatilab.classroom.collection import enrolment

    c.FileNameCollectorPlugin.setdefault("named_regexp", ID_AS_NAME)
    c.ZipCollectApp.setdefault("extractor_plugin", f"{__name__}.extractor.DownloadExtractor")
    c.ClassList.setdefault("enabled", True)
    enrolment.install()
