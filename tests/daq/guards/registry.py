"""Finds the keys of a file's model that no test shows at work."""

import ast
import re
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

_TESTS = next(folder for folder in Path(__file__).parents if folder.name == "tests")


def keys_of(model, prefix):
    """Every dotted key, through optional tables and lists of tables."""
    keys = set()
    for name, field in model.model_fields.items():
        tables = [keys_of(table, f"{prefix}.{name}") for table in _models_in(field.annotation)]
        keys |= set().union(*tables) or {f"{prefix}.{name}"}
    return keys


def _models_in(annotation):
    if parts := get_args(annotation):
        return [model for part in parts for model in _models_in(part)]
    return [annotation] if isinstance(annotation, type) and issubclass(annotation, BaseModel) else []


def unproven(keys, cases, tested_elsewhere):
    """What is amiss. `tested_elsewhere` maps a key to the name of a test, which must mention it."""
    registered = {re.sub(r"\.\d+", "", case.key) for case in cases} | set(tested_elsewhere)
    return [
        *(f"{key} needs a case in which it changes the outcome" for key in sorted(keys - registered)),
        *(f"{key} has a case, but is no key" for key in sorted(registered - keys)),
        *(
            f"no test called {test} mentions {key}"
            for key, test in tested_elsewhere.items()
            if not _mentions(test, key.rpartition(".")[2])
        ),
    ]


def _mentions(test, word):
    texts = (path.read_text(encoding="utf-8") for path in _TESTS.rglob("test_*.py"))
    return any(
        isinstance(node, ast.FunctionDef)
        and node.name == test
        and re.search(rf"\b{word}\b", ast.unparse(node))
        for text in texts
        if f"def {test}(" in text
        for node in ast.parse(text).body
    )
