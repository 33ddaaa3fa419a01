"""Usage: python -m validation [FOLDER ...] [--only TEXT]."""

import argparse
import sys
from pathlib import Path

from validation.cases import REFERENCE, find_cases
from validation.harness import report


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m validation", description="Replay results recorded from FSDA and R."
    )
    parser.add_argument("folders", nargs="*", type=Path, help="further folders of cases")
    parser.add_argument("--only", default="", help="keep cases whose folder/name holds this text")
    args = parser.parse_args()
    for folder in args.folders:
        if not find_cases([folder]):
            parser.error(f"{folder} holds no cases")
    found = find_cases([REFERENCE, *args.folders])
    paths = [path for path in found if args.only in f"{path.parent.name}/{path.stem}"]
    if not paths:
        parser.error(f"no case matches {args.only!r}")
    return 0 if report(paths) else 1


if __name__ == "__main__":
    sys.exit(main())
