"""Files as each released format stored them. Users keep theirs, so never edit or regenerate these."""

from pathlib import Path

VERSION_1 = Path(__file__).parent / "version_1"
