"""The assignments' checks, and an nbgrader course that grades them.

A notebook needs only the names below. The teacher's side imports nbgrader: `course` and
`settings` set it up, `collection` files the work, `submissions`, `grading` and `execution` grade
it, and `export` writes the marks.
"""

from riccatilab.classroom.comparison import CheckFailed
from riccatilab.classroom.task import FunctionTask, OwnPlantTask

__all__ = ["CheckFailed", "FunctionTask", "OwnPlantTask"]
