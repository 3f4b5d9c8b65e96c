"""A whole run on two cores, the cost of each rule, and a run with nothing to do.

Usage: python scripts/bench_jobs.py NEW_FOLDER [CONFIG]
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

from benchmark import print_table, run, timed


def main() -> None:
    if not sys.argv[1:] or Path(sys.argv[1]).exists():
        sys.exit(__doc__)
    out = Path(sys.argv[1])
    arguments = (*sys.argv[2:], "--out", out, "--cores", 2)
    whole, idle = (timed(run, *arguments)[1] for _ in range(2))
    costs = defaultdict(list)
    for log in sorted((out / "logs").rglob("*.log")):
        if found := re.search(r"done in ([\d.]+) s, with a peak of (\d+) MB", log.read_text()):
            rule = log.relative_to(out / "logs").parts[0].removesuffix(".log")
            costs[rule].append((float(found[1]), int(found[2])))
    print_table(
        ("Rule", "Jobs", "Longest, s", "Peak MB"),
        [(rule, len(jobs), *map(max, zip(*jobs, strict=True))) for rule, jobs in costs.items()],
    )
    busy = sum(seconds for jobs in costs.values() for seconds, _ in jobs)
    print(
        f"\nThe run took {whole:.0f} s for {busy:.0f} s of jobs. Run again, it took {idle:.1f} s."
    )


if __name__ == "__main__":
    main()
