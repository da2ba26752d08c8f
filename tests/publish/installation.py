"""Run a program as a user would, and share slow preparations between pytest's workers."""

import fcntl
import subprocess


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def once(record, prepare):
    """The first worker to come here prepares, and any other waits for it."""
    with record.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        if not record.read_text():
            prepare()
            file.write("done")
