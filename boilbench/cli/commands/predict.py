"""`boilbench predict`: what the published models expect before a test."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilbench.cli.options import WhereOption, conditions_from
from boilbench.cli.printing import Format, FormatOption

if TYPE_CHECKING:
    from boilbench.predict.results import Prediction

group = typer.Typer(no_args_is_help=True, help="Predict boiling and fluid properties from published models.")


def _plain_number(text: Any) -> float:
    try:
        value = float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number.") from None
    if value and not 1e-15 <= abs(value) <= 1e12:
        raise typer.BadParameter(f"{text} is out of range.")
    return value


def _kelvin(text: Any) -> float:
    spelling = str(text).strip().upper()
    digits = spelling.removesuffix("K").removesuffix("C").removesuffix("DEG").removesuffix("°")
    return _plain_number(digits) + (273.15 if spelling.endswith("C") else 0)


def _number(meaning: str, *names: str) -> Any:
    return typer.Option(*names, parser=_plain_number, metavar="NUMBER", help=meaning)


def _temperature(meaning: str) -> Any:
    return typer.Option("--temperature", parser=_kelvin, metavar="K", help=meaning)


PlotOption = Annotated[Path | None, typer.Option(help="Also draw it, in a new .png, .svg or .pdf file.")]
_FLUID_HELP = "A fluid's name, such as R134a, water or FC-72, or a rig file with a fluid of your own."
Fluid = Annotated[str, typer.Option(help=_FLUID_HELP)]
FluidName = Annotated[str | None, typer.Argument(help=f"{_FLUID_HELP} By default R134a.")]
FluidOption = Annotated[str | None, typer.Option("--refrigerant", help="The same as NAME.")]
Oil = Annotated[str, typer.Option(help="RL68H, DE589, York-C, or a rig file with a lubricant of your own.")]
Saturation = Annotated[float, _temperature("Of saturation, in K or as in 4.4C.")]
Temperatures = Annotated[list[float] | None, _temperature("In K or as in 40C; repeat for several.")]
HeatFluxes = Annotated[list[float] | None, _number("W/m2; repeat for several.", "--heat-flux")]
VolumeFraction = Annotated[float, _number("Of particles in the nanolubricant.")]
ParticleDiameter = Annotated[float, _number("Of the particles.")]
ParticleDensity = Annotated[float, _number("kg/m3; Al2O3's by default.")]


def _one_fluid(name: str | None, option: str | None) -> str:
    if name and option and name != option:
        raise typer.BadParameter(f"the fluid is already given as {name}.", param_hint="--refrigerant")
    return name or option or "R134a"


def present(work: Callable[[], "Prediction"], style: Format, plot: Path | None) -> None:
    """Refuse a bad name for the plot before any work is done."""
    from boilbench.cli.predictions import show_prediction
    from boilbench.output.plotting import check_figure_path

    if plot:
        check_figure_path(plot)
    show_prediction(work(), style, plot)


@group.command()
def pool_boiling(
    name: FluidName = None,
    refrigerant: FluidOption = None,
    temperature: Saturation = 277.6,
    heat_flux: HeatFluxes = None,
    model: Annotated[
        list[str] | None,
        typer.Option(help="cooper, gorenflo, stephan-abdelsalam, mostinski or rohsenow. By default all."),
    ] = None,
    roughness_um: Annotated[float, _number("The surface's Ra, for Cooper and Gorenflo.")] = 0.4,
    csf: Annotated[
        float | None, _number("Rohsenow's constant for the surface and liquid; 0.013 by default.")
    ] = None,
    n: Annotated[
        float | None, _number("Rohsenow's exponent; by default 1 for water, else 1.7.", "--n")
    ] = None,
    measured: Annotated[
        list[str] | None,
        typer.Option(help="A run, point table or dataset to draw in the plot; may be repeated."),
    ] = None,
    where: WhereOption = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Boiling curve of a pure fluid."""
    from boilbench.predict import boiling
    from reduction.fluids.pool_boiling import RohsenowConstants

    if measured and not plot:
        raise typer.BadParameter(
            "measurements are shown only in a plot; add --plot.", param_hint="--measured"
        )
    choices = heat_flux or [], model or [], roughness_um / 1e6, measured or [], RohsenowConstants(csf, n)
    picks = conditions_from(where, "--where")
    present(
        lambda: boiling.pool_boiling(_one_fluid(name, refrigerant), temperature, *choices, picks), style, plot
    )


@group.command()
def critical_heat_flux(
    name: FluidName = None,
    refrigerant: FluidOption = None,
    temperature: Temperatures = None,
    model: Annotated[
        list[str] | None, typer.Option(help="zuber, lienhard-dhir or mostinski. By default all.")
    ] = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Critical heat flux of a pure fluid."""
    from boilbench.predict import boiling

    present(
        lambda: boiling.critical(_one_fluid(name, refrigerant), temperature or [], model or []), style, plot
    )


@group.command("refrigerant")
def saturation(
    name: FluidName = None,
    refrigerant: FluidOption = None,
    temperature: Temperatures = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Saturation properties of a refrigerant."""
    from boilbench.predict import boiling

    present(lambda: boiling.saturation(_one_fluid(name, refrigerant), temperature or []), style, plot)


@group.command("lubricant")
def lubricant_properties(
    name: Annotated[str, typer.Argument(help="RL68H, DE589, York-C, PROATEQ, or a rig file.")] = "RL68H",
    temperature: Temperatures = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Density, viscosity and heat capacity of a lubricant."""
    from boilbench.predict import oils

    present(lambda: oils.lubricant_properties(name, temperature or []), style, plot)


@group.command()
def lubricant_fit(
    table: Annotated[
        Path, typer.Argument(help="Columns temperature, density and viscosity, with their units.")
    ],
    name: Annotated[str | None, typer.Option(help="The lubricant's name; by default the file's.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write the constants to this new .toml file.")] = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Fit your own lubricant's density and viscosity."""
    from boilbench.predict import oils

    present(lambda: oils.lubricant_fit(table, name, out), style, plot)


@group.command()
def nanolubricant(
    mass_fraction: Annotated[
        float | None, _number("Of particles in the nanolubricant; 0.056 by default.")
    ] = None,
    volume_fraction: Annotated[float | None, _number("In place of the mass fraction.")] = None,
    surfactant_fraction: Annotated[float, _number("By mass.")] = 0.0,
    diameter_nm: ParticleDiameter = 10,
    particle_density: ParticleDensity = 3600,
    particle_conductivity: Annotated[float, _number("W/(m K); Al2O3's by default.")] = 30,
    lubricant: Oil = "RL68H",
    lubricant_conductivity: Annotated[float | None, _number("W/(m K); RL68H's by default.")] = None,
    temperature: Temperatures = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Density, viscosity and conductivity of a nanolubricant."""
    from boilbench.predict import nano

    def work() -> "Prediction":
        return nano.nanolubricant_properties(
            temperature or [],
            lubricant_name=lubricant,
            mass_fraction=mass_fraction,
            volume_fraction=volume_fraction,
            surfactant_fraction=surfactant_fraction,
            particle_diameter=diameter_nm / 1e9,
            particle_density=particle_density,
            particle_conductivity=particle_conductivity,
            lubricant_conductivity=lubricant_conductivity,
        )

    present(work, style, plot)


@group.command()
def nanolubricant_fits(
    temperature: Temperatures = None, style: FormatOption = Format.table, plot: PlotOption = None
) -> None:
    """The 13 measured Al2O3 mixtures, beside the rules."""
    from boilbench.predict import nano

    present(lambda: nano.measured_mixtures(temperature or []), style, plot)


@group.command()
def enhancement(
    mass_fraction: Annotated[
        list[float] | None, _number("Of nanolubricant in the refrigerant; repeat for several.")
    ] = None,
    heat_flux: HeatFluxes = None,
    volume_fraction: VolumeFraction = 0.0156,
    diameter_nm: ParticleDiameter = 10,
    particle_density: ParticleDensity = 3600,
    lubricant: Oil = "RL68H",
    refrigerant: Fluid = "R134a",
    temperature: Saturation = 277.6,
    constant: Annotated[
        float | None,
        _number("The model's constant in s. By default our reading, 1.95e-9; the report prints 3.45e-9."),
    ] = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """How much nanoparticles raise the heat flux."""
    from boilbench.predict import nano
    from boilbench.predict.files import find_lubricant
    from reduction.fluids.enhancement import Nanolubricant

    def work() -> "Prediction":
        return nano.enhancement(
            heat_flux or [],
            mass_fraction or [],
            Nanolubricant(find_lubricant(lubricant), volume_fraction, diameter_nm / 1e9, particle_density),
            refrigerant=refrigerant,
            temperature=temperature,
            constant=constant,
        )

    present(work, style, plot)


@group.command()
def enhancement_fit(
    source: Annotated[str, typer.Argument(help="A run, point table or dataset with the nanolubricant.")],
    baseline: Annotated[str, typer.Argument(help="The same with the pure lubricant.")],
    mass_fraction: Annotated[
        float | None, _number("Of nanolubricant in the refrigerant; by default the source's.")
    ] = None,
    heat_flux_range: Annotated[
        tuple[float, float] | None,
        typer.Option(
            "--range", metavar="LO HI", help="Use only this range of the baseline's heat flux, W/m2."
        ),
    ] = None,
    volume_fraction: VolumeFraction = 0.0156,
    diameter_nm: ParticleDiameter = 10,
    particle_density: ParticleDensity = 3600,
    lubricant: Annotated[
        str | None, typer.Option(help="A name or rig file; by default the source's.")
    ] = None,
    refrigerant: Annotated[str | None, typer.Option(help="By default the source's.")] = None,
    temperature: Annotated[float | None, _temperature("Of saturation; by default the source's.")] = None,
    where: WhereOption = None,
    baseline_where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="The same for the baseline.")
    ] = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Refit the enhancement model's constant to two runs."""
    from boilbench.predict.files import find_lubricant
    from boilbench.predict.refit import ParticleCharge, refit
    from reduction.fluids.enhancement import Nanolubricant

    particles = Nanolubricant(
        volume_fraction=volume_fraction,
        particle_diameter=diameter_nm / 1e9,
        particle_density=particle_density,
    )
    given = ParticleCharge(
        refrigerant, find_lubricant(lubricant) if lubricant else None, mass_fraction, temperature
    )
    picks = conditions_from(where, "--where"), conditions_from(baseline_where, "--baseline-where")
    present(lambda: refit(source, baseline, given, particles, heat_flux_range, *picks), style, plot)


@group.command()
def surface_tension(
    heights: Annotated[
        list[str], typer.Argument(help="Each rise in mm, or a table with a column height_mm.")
    ],
    diameter_mm: Annotated[float, _number("The capillary's bore.")],
    density: Annotated[float, _number("The liquid's, kg/m3.")],
    diameter_U_mm: Annotated[float, _number("95 % uncertainty.", "--diameter-U-mm")] = 0.0,
    density_U: Annotated[float, _number("95 % uncertainty, kg/m3.", "--density-U")] = 0.0,
    height_U_mm: Annotated[float, _number("95 % uncertainty common to all heights.", "--height-U-mm")] = 0.0,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Surface tension from capillary rise."""
    from boilbench.predict import oils

    errors = {"radius_U": diameter_U_mm / 2e3, "density_U": density_U, "height_U": height_U_mm / 1e3}
    present(
        lambda: oils.surface_tension(heights, radius=diameter_mm / 2e3, density=density, **errors),
        style,
        plot,
    )


@group.command()
def additive(
    name: Annotated[
        str, typer.Argument(help="PROATEQ, or a file that describes it as a lubricant.")
    ] = "PROATEQ",
    lubricant: Annotated[
        list[str] | None,
        typer.Option(help="A name or rig file; repeat for several. By default DE589 and York-C."),
    ] = None,
    temperature: Annotated[float, _temperature("In K or as in 40C.")] = 313.15,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Whether an additive can coat the wall, and its effect."""
    from boilbench.predict import oils

    present(lambda: oils.additive_effect(name, lubricant or ["DE589", "York-C"], temperature), style, plot)


@group.command()
def layout(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="A rig file. Its [plate] table is enough.")],
    heat_flux: HeatFluxes = None,
    noise: Annotated[float, _number("Deviation of one sensor's error.", "--noise-K", "--noise-k")] = 0.015,
    position_error_mm: Annotated[float, _number("Deviation of a junction's true depth.")] = 0.1,
    unevenness_percent: Annotated[float, _number("Of the heat flux along the surface.")] = 5.0,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """The U that a plate's well positions will give, by each method."""
    from boilbench.predict.layout import layout_prediction

    errors = noise, position_error_mm / 1000, unevenness_percent / 100
    present(lambda: layout_prediction(rig, heat_flux, *errors), style, plot)


def register(app: typer.Typer) -> None:
    app.add_typer(group, name="predict")
