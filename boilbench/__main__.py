"""Lets `python -m boilbench` stand in for the command."""

from boilbench.cli.app import main

if __name__ == "__main__":
    main()
