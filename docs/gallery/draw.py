"""Draws the pictures of docs/gallery.md by running its code: python docs/gallery/draw.py."""

import io
import re
from pathlib import Path
from typing import Any

from matplotlib import pyplot
from PIL import Image

FOLDER = Path(__file__).parent
_BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n!\[[^\]]*\]\(gallery/([\w.]+)\))?", re.DOTALL)


def main() -> None:
    pyplot.switch_backend("agg")
    names: dict[str, Any] = {}
    for code, picture in _BLOCK.findall(FOLDER.with_suffix(".md").read_text(encoding="utf-8")):
        exec(code, names)
        if picture:
            pyplot.gcf().savefig(drawn := io.BytesIO(), dpi=80)
            small = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            small.save(FOLDER / picture, optimize=True)
        pyplot.close("all")


if __name__ == "__main__":
    main()
