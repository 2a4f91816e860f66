"""The pool bench's part of a source's records."""

from typing import Any

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.analysis.pool.study import PoolStudy
from daq.config.pool import Liquid, Plate
from daq.config.rig import Rig
from reduction.table import Table
from sim.published.catalog import Dataset

_OF_THE_WHOLE_FIT = (
    "split_K",
    "days",
    "within_day_sd_K",
    "between_day_sd_K",
    "trend_K_per_day",
    "trend_U_K_per_day",
    "critical_heat_flux_W_m2",
    "critical_heat_flux_U_W_m2",
    "critical_superheat_K",
    "critical_superheat_U_K",
)
_RANGES = ("enhancement", "degradation", "classical_enhancement", "classical_degradation")


def rig_facts(rig: Rig) -> dict[str, str]:
    facts = {}
    if plate := rig.plate:
        depths = ", ".join(f"{x:g}" for x in sorted({sensor.x_mm for sensor in plate.sensors}))
        lines = len({sensor.y_mm for sensor in plate.sensors})
        layout = "in one line" if lines == 1 else f"at {lines} places"
        if lines > 1 and plate.length_mm:
            layout += f" along {plate.length_mm:g} mm"
        by_table = f"{plate.material or 'from a table'}, by temperature"
        k = f"{plate.conductivity_W_mK:g} W/(m K)" if plate.conductivity_W_mK else by_table
        facts["Sensors"] = f"{len(plate.sensors)}, {layout}, at depths of {depths} mm"
        facts["Always excluded"] = ", ".join(plate.exclude)
        facts["Conductivity"] = f"{k}, ± {plate.conductivity_U_percent:g} %"
        facts |= _block_facts(plate)
    if heater := rig.heater:
        loss = "less the stated loss" if heater.states_loss else "with no loss stated; U allows for 10 %"
        facts["Electrical power"] = f"{' times '.join(heater.channels)}, {loss}"
    return facts | (_liquid_facts(rig.liquid) if rig.liquid else {})


def _block_facts(plate: Plate) -> dict[str, str]:
    facts = {}
    if plate.heat_capacity:
        facts["Heat capacity"] = f"{plate.heat_capacity / 1e6:g} MJ/(m³ K)"
    if loss := plate.side_loss:
        facts["Side loss"] = f"fitted beyond {loss.from_mm:g} mm, to surroundings at {loss.ambient_K:g} K"
    if plate.layers:
        layers = (f"{each.thickness_mm:g} mm at {each.conductivity_W_mK:g} W/(m K)" for each in plate.layers)
        facts["Layers"] = "; ".join(layers)
    if plate.surface_area_mm2:
        facts["Areas"] = f"{plate.section_mm2:.4g} mm² at the sensors, {plate.surface_area_mm2:g} mm² boiling"
    return facts


def _liquid_facts(liquid: Liquid) -> dict[str, str]:
    facts = {}
    if liquid.channels:
        facts["Liquid sensors"] = (
            f"{', '.join(liquid.channels)}, ± {liquid.temperature_U_K:g} K beyond calibration"
        )
    if liquid.knows_saturation:
        stated = f"{liquid.pressure_kPa:g} kPa" if liquid.pressure_kPa else f"{liquid.saturation_K or 0:g} K"
        head = f", under {liquid.depth_mm:g} mm of liquid" if liquid.depth_mm else ""
        facts["Saturation from"] = (liquid.pressure_channel or stated) + head
    counted = (*liquid.channels, liquid.pressure_channel)
    if witnesses := [name for name in (*liquid.thermometers, *liquid.gauges) if name not in counted]:
        facts["Checked against"] = ", ".join(witnesses)
    return facts


def citation(points: Points) -> str:
    return points.origin.source if isinstance(points.origin, Dataset) else ""


def identifying_columns(pooled: Group) -> Table:
    return {}


def segment_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {f"A{power}": value for power, value in enumerate(segment["coefficients"])}
        | {name: value for name, value in segment.items() if name != "coefficients"}
        for segment in summary["segments"]
    ]


def fit_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    whole = {name: summary[name] for name in _OF_THE_WHOLE_FIT}
    return [{"segment": number, **row, **whole} for number, row in enumerate(segment_rows(summary), 1)]


def comparison_rows(study: PoolStudy) -> list[dict[str, Any]]:
    row = study.comparison_summary()
    for name in (f"{name}_W_m2" for name in _RANGES):
        row[name] = "; ".join(f"{low:.0f} to {high:.0f}" for low, high in row[name])
    del row["excess_density"]
    if found := study.excess_difference:
        row["excess_difference_kg_m2"], row["excess_difference_U_kg_m2"] = found.difference, found.U
    for overlay in row.pop("models"):
        model = overlay.pop("model").replace("-", "_")
        row |= {f"{model}_{name}": value for name, value in overlay.items()}
    return [row]


#: What a reader of the fit's constants must know.
FIT_NOTES = ("Superheat in K = A0 + A1 q + A2 q² + A3 q³, with q in W/m².",)
