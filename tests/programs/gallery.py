"""Draws the pictures of doc/gallery.md anew. Each is one from the report of an example's full solve."""
import base64
import json
import re
import tempfile
from pathlib import Path

from programs import PROJECT, dealrom_command, run

# The start of each figure's title.
PICTURES = {
    "heat_sink": "T",
    "ignition": "T",
    "melting_front": "T",
    "holed_plate": "Deformed",
    "bracket": "Deformed",
    "graetz": "u",
    "cavity": "Speed",
    "heated_cavity": "T",
    "cylinder": "Speed",
    "fins": "T",
    "square_hole": "u",
    "nonlocal_plate": "u",
}


def draw(name, title):
    with tempfile.TemporaryDirectory() as folder:
        full_only = ["Reduction/Method = none", "Reduction/Check resolution = false"]
        run(dealrom_command(name, full_only, folder), check=True)
        page = (Path(folder) / "report.html").read_text()
    figures = json.loads(re.search(r'type="application/json">(.*?)</script>', page, re.S).group(1))["fields"]
    image = next(figure["image"] for figure in figures if figure["title"].startswith(title))
    (PROJECT / f"doc/gallery/{name}.png").write_bytes(base64.b64decode(image.split(",")[1]))


if __name__ == "__main__":
    for example, start in PICTURES.items():
        draw(example, start)
