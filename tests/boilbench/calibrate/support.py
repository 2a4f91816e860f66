import json
from pathlib import Path

import numpy as np

from calibration.files import parse_calibration


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def write_table(name, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return write(name, "\n".join([",".join(columns), *rows, ""]))


def read(path):
    return parse_calibration(Path(path).read_text(encoding="utf-8"), str(path))


def columns(outcome):
    """Of a command that printed JSON."""
    assert outcome.out, outcome.err
    rows = json.loads(outcome.out)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def constants(outcome):
    assert outcome.status == 0, outcome.err
    return {row["constant"]: (row["value"], row["U"]) for row in json.loads(outcome.out)}
