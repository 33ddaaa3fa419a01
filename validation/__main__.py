"""Usage: python -m validation [FOLDER ...] [--only TEXT]."""

import argparse
import sys

from validation.cases import REFERENCE, parse_selection
from validation.harness import report


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m validation", description="Replay results recorded from FSDA and R."
    )
    _, paths = parse_selection(parser, REFERENCE)
    return 0 if report(paths) else 1


if __name__ == "__main__":
    sys.exit(main())
