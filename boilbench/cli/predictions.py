"""Prints what a `predict` or `fluids` command has found."""

from pathlib import Path

from boilbench.cli.printing import Format, print_json, print_table, say
from boilbench.output import plotting
from boilbench.output.cells import rows_of
from boilbench.predict.results import Prediction


def show_prediction(result: Prediction, style: Format, plot: Path | None) -> None:
    if plot:
        plotting.save_figure(result.draw(), plot)
    if style is Format.json and result.summary:
        print_json({**result.summary, "rows": rows_of(result.columns)})
    elif style is Format.table and result.views:
        for index, (title, names) in enumerate(result.views.items()):
            heading = f"\n{title}" if index else f"{result.title}\n\n{title}"
            print_table({name: result.columns[name] for name in names}, style, heading)
    else:
        print_table(result.columns, style, plotting.plain_text(result.title, 200))
    if style is Format.table and result.footer:
        print(f"\n{result.footer}")
    for note in result.notes:
        say(f"Note: {note}")
    if plot:
        say(f"Wrote {plot}")
