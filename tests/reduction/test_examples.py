"""The examples in the docstrings of the fluid and tube models, and of every public name."""

import doctest
import importlib
import inspect
import pkgutil
import shutil
from pathlib import Path

import pytest

import boilbench

MODULES = [
    module.name
    for package in map(importlib.import_module, ("reduction.fluids", "reduction.tube"))
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
]


@pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
@pytest.mark.parametrize("name", MODULES)
def test_the_examples_print_what_they_show(name):
    assert doctest.testmod(importlib.import_module(name)).failed == 0


@pytest.mark.parametrize("name", MODULES)
def test_every_public_function_has_an_example(name):
    functions = {
        key: value
        for key, value in vars(importlib.import_module(name)).items()
        if inspect.isfunction(inspect.unwrap(value)) and value.__module__ == name and not key.startswith("_")
    }
    assert [key for key, value in functions.items() if ">>>" not in (value.__doc__ or "")] == []


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", [name for name in boilbench.__all__ if callable(getattr(boilbench, name))])
def test_every_public_name_has_an_example_that_works(name, tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[1] / "formats" / "version_1" / "pool.h5", tmp_path / "run.h5")
    monkeypatch.chdir(tmp_path)
    thing = getattr(boilbench, name)
    scope = dict(vars(inspect.getmodule(thing)))
    example = doctest.DocTestParser().get_doctest(thing.__doc__, scope, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
