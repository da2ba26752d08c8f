"""Starting a kernel while other programs take ports."""

import socket

import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager

from riccatilab.publish import BuildError, execute

pytestmark = pytest.mark.slow


@pytest.fixture
def run_with_port_taken(tmp_path, monkeypatch):
    path = tmp_path / "sum.ipynb"
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("print(2 + 3)")]), path
    )

    def run(times):
        with socket.create_server(("127.0.0.1", 0)) as taken:
            ports = [taken.getsockname()[1]] * times

            def manager(**options):
                port = ports.pop() if ports else 0
                return AsyncKernelManager(**options, shell_port=port, cache_ports=False)

            monkeypatch.setattr(execute, "AsyncKernelManager", manager)
            return execute.execute(path, "book")

    return run


def test_a_kernel_that_lost_its_port_is_started_again(run_with_port_taken):
    assert run_with_port_taken(times=1).cells[0].outputs[0].text == "5\n"


def test_a_kernel_that_never_starts_fails_the_build(run_with_port_taken):
    with pytest.raises(BuildError, match=r"sum\.ipynb failed.\nKernel died"):
        run_with_port_taken(times=10)
