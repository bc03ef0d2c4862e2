"""Python takes the extension beside this file first, and so gets here only if that is built for another version."""
import sys
from pathlib import Path

_built = ", ".join(file.name for file in Path(__file__).parent.glob("__init__.*.so")) or "no extension"
raise ImportError(
    f"dealrom is built for another Python: {Path(__file__).parent} has {_built}, and this is "
    f"{sys.implementation.cache_tag}. Build it again with -DPython3_EXECUTABLE={sys.executable}, as doc/installing.md "
    "says under 'For another Python'.")
