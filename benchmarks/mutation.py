"""Count the small mistakes in the assignments' solutions that still get full marks.

Run as `python -m benchmarks.mutation`. It prints a Markdown table, then each survivor.
"""

import argparse
from collections import Counter

from tools.mutation.mutants import mutants
from tools.mutation.trial import Verdict, numbers, tasks, verdict


def row(label: str, tally: Counter[Verdict]) -> str:
    return f"| {label} | {tally.total()} | {' | '.join(str(tally[v]) for v in Verdict)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help="the assignments; by default, all")
    parser.add_argument("--task", help="only the tasks of this name")
    options = parser.parse_args()
    if missing := set(options.numbers) - set(numbers()):
        parser.error(f"there is no assignment {min(missing)}")
    total, survivors = Counter(), []
    print("| Task | Mutants |", " | ".join(v.capitalize() for v in Verdict), "|")
    print("|---|" + "--:|" * (1 + len(Verdict)))
    for number in options.numbers or numbers():
        for task in tasks(number):
            if options.task not in (None, task.name):
                continue
            label, tally = f"{number} `{task.name}`", Counter()
            if (own := verdict(task, task.solution)) != Verdict.SURVIVES:
                raise SystemExit(f"{label}: the solution itself {own}")
            for mutant in mutants(task.solution):
                tally[outcome := verdict(task, mutant.source)] += 1
                if outcome == Verdict.SURVIVES:
                    survivors.append(f"{label}\n  - {mutant.before}\n  + {mutant.after}")
            print(row(label, tally), flush=True)
            total += tally
    print(row("All", total), "", *survivors, sep="\n")


if __name__ == "__main__":
    main()
