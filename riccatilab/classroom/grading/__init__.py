"""From a student's folder to a mark that can be trusted. Read `arrangement.py` first.

`folder` picks the notebook, `cells` reads it, `arrangement` puts the real tests into it, and
`markup` makes its text safe to show. After the run, `doubts` says what the teacher must look at,
and `record` keeps what was graded.
"""
