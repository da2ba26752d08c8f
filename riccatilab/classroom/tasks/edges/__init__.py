"""The hidden cases that random plants miss: a module for each assignment, a function for each task.

Each case lies within what the task's text promises, in every release. One that sits on a boundary
is built from numbers that are exact in binary, so that rounding cannot decide it.
"""

from riccatilab.classroom.task import Arguments

Cases = dict[str, Arguments]
Spectra = dict[str, list[complex]]
