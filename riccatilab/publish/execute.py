"""Run notebooks, for the book's pages and for their stored outputs."""

import asyncio
import os
import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

import nbformat
from jupyter_client.manager import AsyncKernelManager
from myst_nb.core.read import read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from riccatilab.display.markup import MODE_VARIABLE
from riccatilab.publish import BuildError

# Seconds. Waits are short because on Windows Ctrl-C does not end one.
_GLANCE = 0.1
# Another program can take a kernel's port between its choice and its use.
_STARTS = 3


class _KernelDidNotStart(RuntimeError):
    """No cell has run, so it is safe to try again."""


def execute(path: Path, mode: str) -> NotebookNode:
    """The notebook with fresh outputs for this display mode. The file is left as it is."""
    results = []
    execute_all([path], mode, lambda _path, notebook, _seconds: results.append(notebook))
    return results[0]


def execute_all(
    paths: Sequence[Path], mode: str, finished: Callable[[Path, NotebookNode, float], None]
) -> None:
    """Run these side by side, and hand each to `finished` with the seconds that it took.

    The first failure, or Ctrl-C, ends every kernel.
    """
    stop = threading.Event()
    # Always in threads: in the main one, nbclient would take Ctrl-C for itself.
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        pending = {pool.submit(_run, path, mode, stop) for path in paths}
        while pending:
            done, pending = wait(pending, _GLANCE, FIRST_COMPLETED)
            for future in done:
                finished(*future.result())
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _run(path: Path, mode: str, stop: threading.Event) -> tuple[Path, NotebookNode, float]:
    start, notebook = time.perf_counter(), _read(path)
    try:
        # ZeroMQ cannot use the event loop that is the default on Windows.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            for tries_left in reversed(range(_STARTS)):
                try:
                    runner.run(_run_until_stopped(notebook, path.parent, mode, stop))
                    break
                except _KernelDidNotStart:
                    if not tries_left:
                        raise
    except (CellExecutionError, RuntimeError, TimeoutError) as error:
        plain = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        raise BuildError(f"{path.name} failed.\n{plain}") from None
    return path, notebook, time.perf_counter() - start


def _read(path: Path) -> NotebookNode:
    try:
        source = path.read_text(encoding="utf-8-sig")
        if path.suffix == ".md":
            return read_myst_markdown_notebook(source, add_source_map=True)
        return nbformat.reads(source, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise BuildError(f"{path} is not a readable notebook: {error}") from None


async def _run_until_stopped(
    notebook: NotebookNode, folder: Path, mode: str, stop: threading.Event
) -> None:
    kernel = AsyncKernelManager(kernel_name="python3")
    client = NotebookClient(
        notebook,
        km=kernel,
        timeout=900,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
        resources={"metadata": {"path": folder}},
    )

    async def run_cells() -> None:
        try:
            await client.async_start_new_kernel_client()
        except RuntimeError as error:
            raise _KernelDidNotStart(error) from None
        await client.async_execute()

    try:
        # The matrices are small and chapters run side by side, so more threads only compete.
        settings = {MODE_VARIABLE: mode, "OPENBLAS_NUM_THREADS": "1"}
        await client.async_start_new_kernel(env=os.environ | settings)
        cells = asyncio.create_task(run_cells())
        while not cells.done():
            if stop.is_set():
                cells.cancel()
            await asyncio.wait([cells], timeout=_GLANCE)
        await cells
    finally:
        if client.kc is not None:
            client.kc.stop_channels()
        if kernel.provisioner is not None and kernel.has_kernel:
            # A polite shutdown waits for a busy kernel, and makes one that is starting complain.
            await kernel.provisioner.kill()
            await kernel.provisioner.wait()
        await kernel.cleanup_resources()
