"""The examples in the docstrings of the fluid and tube models."""

import doctest
import importlib
import pkgutil

import pytest

MODULES = [
    module.name
    for package in map(importlib.import_module, ("reduction.fluids", "reduction.tube"))
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
]


@pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
@pytest.mark.parametrize("name", MODULES)
def test_the_examples_print_what_they_show(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0
