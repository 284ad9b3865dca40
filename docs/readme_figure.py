"""Save a small copy of the quick start's figure, for the README and the manual."""

import runpy
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent

quickstart = runpy.run_path(str(DOCS.parent / "vignettes" / "quickstart.py"))
target = DOCS / "images" / "quickstart.png"
quickstart["figure"].savefig(target, dpi=90)
with Image.open(target) as image:
    small = image.quantize(128, method=Image.Quantize.FASTOCTREE)
small.save(target, optimize=True)
print(f"Small copy saved to {target}")
