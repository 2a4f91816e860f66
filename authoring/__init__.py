"""Makes the parts of the manual that must not go stale: references, examples' output and pictures."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
