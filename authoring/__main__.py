"""`python -m authoring` remakes every part. Name some to remake only those."""

import sys
from importlib import import_module

PARTS = ("references", "examples", "drawings", "screenshots")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {min(unknown)}. Choose from: {', '.join(PARTS)}.")
    for name in names or PARTS:
        import_module(f"authoring.{name}").write()


if __name__ == "__main__":
    main(sys.argv[1:])
