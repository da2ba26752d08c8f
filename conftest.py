import os

import pytest

from riccatilab.display.markup import MODE_VARIABLE

# nbval's kernels inherit this, and then drive every explorer to the ends of its sliders.
os.environ[MODE_VARIABLE] = "test"


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")
    parser.addoption("--released", action="store_true", help="also run released work")
    parser.addoption("--book", metavar="DIR", help="test the book built there, not a new one")
    parser.addoption(
        "--clean-install",
        action="store_true",
        help="install the wheel's dependencies afresh, instead of borrowing this environment's",
    )


def pytest_ignore_collect(collection_path, config):
    return (collection_path.name == "released" and not config.getoption("--released")) or None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped under --no-skips: {report.longrepr}"
    return report
