"""Prints the figures of docs/performance.md, each beside its baseline, as a Markdown table."""
import argparse
import os
import re
from pathlib import Path

from families import FAMILIES
from figures import GROUPS

VERDICTS = {True: "met", False: "**missed**", None: ""}


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{model[1] if model else os.uname().machine}, {os.cpu_count()} cores, "
            f"Linux {os.uname().release.split('-')[0]}, load average {os.getloadavg()[0]:.1f}")


def main() -> None:
    names = [*GROUPS, *(family.name for family in FAMILIES)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="groups and families: " + ", ".join(names))
    only = parser.parse_args().only
    for word in only:
        if word not in names:
            parser.error(f"'{word}' is none of {', '.join(names)}")
    groups = [GROUPS[name] for name in GROUPS if name in only] or [*GROUPS.values()]
    families = [family for family in FAMILIES if family.name in only] or FAMILIES

    print(f"{machine()}\n\n| figure | measured | baseline | target | |\n|---|---|---|---|---|")
    for group in groups:
        for row in group(families):
            print(f"| {row.figure} | {row.measured} | {row.baseline} | {row.target} "
                  f"| {VERDICTS[row.met]} |", flush=True)


if __name__ == "__main__":
    main()
