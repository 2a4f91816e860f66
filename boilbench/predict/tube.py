"""What `boilbench predict` says of evaporation in a tube."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from boilbench.predict.files import find_refrigerant
from boilbench.predict.results import Panel, PlotSeries, Prediction, curves, fine
from reduction.fluids.pool_boiling import known_model
from reduction.tube.correlations import CORRELATIONS, column_name, correlation_table
from reduction.tube.design import Form
from reduction.tube.published_design import design_coefficient, published_factors, reading_notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MASS_FLUXES = (85.0, 125.0, 200.0, 250.0, 300.0, 375.0)
_FLUX, _FLUX_LABEL = "mass_flux_kg_m2s", "Mass flux, kg/(m² s)"


def correlations(
    names: Sequence[str], mass_fluxes: Sequence[float], conditions: Mapping[str, Any]
) -> Prediction:
    """`conditions` are the keywords of `mean_coefficient`."""
    conditions = {**conditions, "refrigerant": find_refrigerant(conditions["refrigerant"])}
    columns, notes = correlation_table(names, mass_fluxes or _MASS_FLUXES, **conditions)
    title = "{refrigerant.name} at {temperature:g} K, quality {quality_in:g} to {quality_out:g}".format(
        **conditions
    )

    def draw() -> "Figure":
        lines = [
            PlotSeries(entry.title, columns[_FLUX][order], columns[column_name(name)][order])
            for name, entry in CORRELATIONS.items()
            if column_name(name) in columns
        ]
        return curves(title, Panel(_FLUX_LABEL, "Mean h, W/(m² K)", lines))

    order = columns[_FLUX].argsort()
    return Prediction(title, columns, draw, notes)


def factors(
    tube: str,
    oil: str,
    oil_fraction: float,
    mass_fluxes: Sequence[float],
    form: Form,
    model: str = "kandlikar",
) -> Prediction:
    columns = published_factors(tube, oil, oil_fraction, mass_fluxes or _MASS_FLUXES, form)
    model = known_model(model, CORRELATIONS)
    columns["h_W_m2K"] = design_coefficient(tube, oil, oil_fraction, columns[_FLUX], form, model)
    notes = [
        "The signs of these equations are our reading, and are not checked against the original paper.",
        "The oil_ factors are over pure R134a in the same tube (the paper's equation 18). h is the "
        f"enhancement factor times the correlation of {CORRELATIONS[model].title} (its equation 12).",
        *(reading_notes(tube, oil) if oil_fraction else []),
    ]
    title = (
        f"The {tube} tube with {100 * oil_fraction:g} % {oil} SUS ester, over pure R134a in the smooth tube"
    )

    def draw() -> "Figure":
        line = published_factors(tube, oil, oil_fraction, fine(columns[_FLUX]), form)
        series = [
            PlotSeries(label, line[_FLUX], line[name])
            for name, label in (("enhancement_factor", "h"), ("penalty_factor", "Pressure drop"))
        ]
        return curves(title, Panel(_FLUX_LABEL, "Factor", series))

    return Prediction(title, columns, draw, notes)
