"""Say what a light install lacks for a command."""

import re
import sys
from importlib import metadata

from riccatilab.publish.terminal import quoted


def missing(only: str | None = None) -> list[str]:
    """The package's requirements that are not installed, or `only` the one with this name."""
    lacking = []
    for requirement in metadata.requires("riccatilab") or ():
        name = re.split(r"[^\w.-]", requirement)[0]
        is_optional = "extra" in requirement.partition(";")[2]
        if not is_optional and only in (None, name) and not any(metadata.distributions(name=name)):
            lacking.append(requirement)
    return lacking


def advice(module: str | None, requirements: list[str]) -> str:
    command = " ".join(map(quoted, [sys.executable, "-m", "pip", "install", *requirements]))
    return f"this command needs {module}, which is not installed. Run\n\n  {command}\n"
