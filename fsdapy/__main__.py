"""``python -m fsdapy`` is the ``fsdapy`` command."""

import sys

from fsdapy._cli import main

if __name__ == "__main__":
    sys.exit(main())
