"""Prints the tables of docs/performance.md. Name some benchmarks to run only those."""

import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.running import run

BENCHMARKS = (
    "plate",
    "estimators",
    "zero",
    "significance",
    "storage",
    "reprocessing",
    "logs",
    "importing",
    "dashboard",
    "startup",
    "commands",
    "soak",
    "kills",
    "power_cuts",
    "mishaps",
    "crisis",
)


def main(arguments: list[str]) -> None:
    names = [name for name in arguments if name != "--targets"]
    columns = 3 if "--targets" in arguments else 2
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    print(f"Measured on {os.cpu_count()} cores, {system}.")
    for name in names or BENCHMARKS:
        # A process each, so that none inherits another's memory or threads.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            method, rows = pool.submit(run, name).result()
        title = name.capitalize().replace("_", " ")
        headings = " | ".join(("Quantity", "Measured", "Target")[:columns])
        print(f"\n## {title}\n\n{method.strip()}\n\n| {headings} |\n{'|---' * columns}|")
        for row in rows:
            value = f"{row['value']:,.0f}" if abs(row["value"]) >= 100 else f"{row['value']:.3g}"
            measured = f"{value} {row['unit']}".strip()
            print("|", " | ".join((row["quantity"], measured, row["target"])[:columns]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
