"""The wheel with only NumPy and SciPy beside it."""

import subprocess
import sys
import venv
from importlib import metadata

import pytest
from installation import run

import riccatilab

pytestmark = pytest.mark.slow
EXAMPLES = """import doctest, numpy, riccatilab
for name in riccatilab.__all__:
    names = vars(riccatilab) | {"np": numpy}
    for test in doctest.DocTestFinder().find(getattr(riccatilab, name), extraglobs=names):
        result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
        assert not result.failed
        if result.attempted:
            print(name)
"""


@pytest.fixture(scope="module")
def python(command, home, tmp_path_factory):
    environment = tmp_path_factory.mktemp("light")
    venv.create(environment, symlinks=True)
    python, (packages,) = environment / "bin/python", environment.glob("lib/*/site-packages")
    pip = sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"
    run(*pip, "--no-deps", "--no-index", "--ignore-installed", *home.glob("*.whl"))
    for library in map(metadata.distribution, ("numpy", "scipy")):
        for top in {file.parts[0] for file in library.files} - {".."}:
            (packages / top).symlink_to(library.locate_file(top))
    return python


def test_every_public_function_runs_its_examples(python, home):
    ran = run(python, "-I", "-c", EXAMPLES, cwd=home).split()
    assert set(ran) >= {name for name in riccatilab.__all__ if name.islower()}


@pytest.mark.parametrize("words", ["book", "lab", "course new", "assignment 1", "verify"])
def test_a_command_says_what_to_install(python, tmp_path, words):
    command = [python, "-I", "-m", "riccatilab", *words.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    advice = done.stderr.partition("-m pip install")[2]
    assert "mpmath" in advice and "numpy" not in advice and "pytest" not in advice
    assert ("jupyterlab" in advice) == (words != "verify")
    assert not list(tmp_path.iterdir())
