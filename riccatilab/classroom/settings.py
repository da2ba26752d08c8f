"""The nbgrader settings that every course needs. They live here, so that an upgrade mends them."""

import warnings

from traitlets.config import Config

from riccatilab.classroom import collection, exchange

DEFAULTS = {
    # Grade notebooks that were renamed, saved by another editor or rearranged.
    "Autograde.exporter_class": "riccatilab.classroom.submissions.SubmissionReader",
    # nbgrader's usual steps, with GuardedExecute in place of Execute.
    "Autograde.autograde_preprocessors": [
        "riccatilab.classroom.execution.GuardedExecute",
        "nbgrader.preprocessors.IgnorePattern",
        "nbconvert.preprocessors.ClearMetadataPreprocessor",
        "nbgrader.preprocessors.LimitOutput",
        "nbgrader.preprocessors.SaveAutoGrades",
        "nbgrader.preprocessors.AssignLatePenalties",
        "nbgrader.preprocessors.CheckCellMetadata",
    ],
    # With ignore_cwd, no file beside a submission can stand in for riccatilab.
    "Execute.extra_arguments": [
        "--InteractiveShellApp.ignore_cwd=True",
        "--log-level=ERROR",
        "--HistoryManager.hist_file=:memory:",
    ],
    # The later of two submissions through the exchange counts.
    "ExchangeCollect.update": True,
    # It does not replace work that was mailed or filed by hand.
    "UndatedWork.keep": True,
    # Quote the CSV, and give each row a status.
    "ExportApp.plugin_class": "riccatilab.classroom.export.GradeExport",
}


def configure(c: Config) -> None:
    """Add riccatilab's settings to those of a course. What the course has set already is kept."""
    for name, value in DEFAULTS.items():
        section, option = name.split(".")
        c[section].setdefault(option, value.copy() if isinstance(value, list) else value)
    collection.configure(c)
    exchange.install()
    # nbgrader draws this harmless warning from SQLAlchemy for each new submission.
    warnings.filterwarnings("ignore", "Object of type .* not in session")
