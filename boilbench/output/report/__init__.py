"""One self-contained HTML file of a test's results. `write_report` is all that callers need."""

from boilbench.output.report.writing import write_report

__all__ = ["write_report"]
