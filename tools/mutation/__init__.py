"""Put small mistakes into the assignments' solutions, and see which of them the tests let pass.

`mutants` makes the mistakes, and `trial` runs a task's test cell on each.
"""
