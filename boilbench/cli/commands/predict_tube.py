"""`boilbench predict tube-correlations` and `tube-factors`."""

from typing import Annotated

import typer

from boilbench.cli.benches.tube import EsterName, TubeName
from boilbench.cli.commands.predict import Fluid, PlotOption, Saturation, group, present
from boilbench.cli.printing import Format, FormatOption
from boilbench.cli.study_options import FormName

MassFluxes = Annotated[
    list[float] | None,
    typer.Option("--mass-flux", help="kg/(m2 s); repeat for several. By default 85 to 375."),
]


def tube_correlations(
    mass_flux: MassFluxes = None,
    model: Annotated[
        list[str] | None,
        typer.Option(help="shah, kandlikar, gungor-winterton, chaddock-brunemann or jung. By default all."),
    ] = None,
    refrigerant: Fluid = "R134a",
    temperature: Saturation = 274.15,
    quality_in: Annotated[float, typer.Option(help="Vapour quality at the inlet.")] = 0.08,
    quality_out: Annotated[float, typer.Option(help="Vapour quality at the outlet.")] = 0.82,
    diameter_mm: Annotated[float, typer.Option(help="The bore.")] = 8.0,
    length_mm: Annotated[float, typer.Option(help="With the qualities, it sets the heat flux.")] = 3670.0,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Evaporation in a smooth tube, by five correlations."""
    from boilbench.predict import tube

    conditions = {
        "refrigerant": refrigerant,
        "temperature": temperature,
        "quality_in": quality_in,
        "quality_out": quality_out,
        "diameter": diameter_mm / 1000,
        "length": length_mm / 1000,
    }
    present(lambda: tube.correlations(model or [], mass_flux or [], conditions), style, plot)


def tube_factors(
    oil_fraction: Annotated[float, typer.Option(help="Oil mass fraction, 0 to 0.05.")] = 0.0,
    mass_flux: MassFluxes = None,
    name: Annotated[
        TubeName, typer.Option("--tube", help="Which of the published tubes.", case_sensitive=False)
    ] = TubeName.smooth,
    oil: Annotated[EsterName, typer.Option(help="The ester's viscosity, SUS.")] = EsterName.sus_169,
    form: Annotated[
        FormName, typer.Option(case_sensitive=False, help="Which published fit.")
    ] = FormName.linear,
    model: Annotated[
        str, typer.Option(help="The correlation for pure R134a that the factor multiplies to give h.")
    ] = "kandlikar",
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """The effect of oil and micro-fins, by the design equations."""
    from boilbench.predict import tube

    present(
        lambda: tube.factors(name.value, oil.value, oil_fraction, mass_flux or [], form.value, model),
        style,
        plot,
    )


def register(app: typer.Typer) -> None:
    group.command()(tube_correlations)
    group.command()(tube_factors)
