"""The assignments' tasks: examples, right answers, and likely mistakes with hints."""
