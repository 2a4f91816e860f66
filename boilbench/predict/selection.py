"""The tables of `boilbench fluids`: screening, ranking and the factorial study."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from boilbench.output import plotting
from boilbench.output.cells import Columns, columns_of
from boilbench.predict.files import read_fluid_table
from boilbench.predict.loop_file import read_loop
from boilbench.predict.results import Panel, PlotSeries, Prediction, bars, curves
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.fluids.candidates import ALWAYS_KEPT, Candidate, candidate, heat_transfer_ratios, rejections
from reduction.fluids.loop import TABLES_READING
from reduction.fluids.loop_weight import FACTORS, UnsuitableFluid, loop_weight, weight_sensitivity
from reduction.fluids.refrigerants import as_refrigerant, refrigerant_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcome = TypeVar("Outcome")

_PARTS = ("tubing", "charge", "accumulator", "pumping")
_HAZARD_NOTE = (
    "LEL (lower explosive limit) and TLV (threshold limit value) are from the 1988 paper, and the ASHRAE 34 "
    "class is CoolProp's. Both may be out of date: check a current safety data sheet."
)


class FluidSelection:
    """A loop, and the fluids to consider for it.

    Args:
        names: Fluids to take whether or not they pass the screening. By default, all that are known.
        system: "pumped" or "capillary".
        loop_file: Changes to the reference loop.
        table: The user's own fluids. One that CoolProp knows too replaces CoolProp's.
    """

    def __init__(
        self,
        names: Sequence[str] = (),
        system: str = "pumped",
        loop_file: Path | None = None,
        table: Path | None = None,
    ) -> None:
        self.loop, self.conditions = read_loop(loop_file, system)
        own = (
            {_identity(each.name): each for each in read_fluid_table(table, self.conditions)} if table else {}
        )
        wanted = {_identity(name): name for name in names or refrigerant_names()}
        found = {key: own.get(key) or candidate(name, self.conditions) for key, name in wanted.items()}
        self.fluids = list((found if names else found | own).values())
        self._named = bool(names)

    def screen(self) -> Prediction:
        rows = [self._screened(fluid) for fluid in self.fluids]
        rows.sort(key=lambda row: ("passed", "kept", "rejected").index(row["result"]))
        columns = columns_of(rows)
        counts = {result: columns["result"].count(result) for result in ("passed", "kept", "rejected")}
        title = f"{len(rows)} fluids: " + ", ".join(f"{count} {result}" for result, count in counts.items())
        notes = [
            "CoolProp's lowest temperature for a fluid, usually its triple point, "
            "stands in for its freezing point.",
            _HAZARD_NOTE,
        ]
        views = {
            '"Kept" fluids fail a rule but are ranked, as in the paper': [
                "fluid",
                "result",
                "flammability",
                "toxicity",
                "ashrae_34",
                "reason",
            ]
        }
        return Prediction(title, columns, lambda: _screening_figure(title, columns), notes, views)

    def rank(self) -> Prediction:
        ammonia = candidate("Ammonia", self.conditions)
        weights, notes = self._each(lambda fluid: loop_weight(fluid, self.loop))
        rows = [
            {"rank": place, "fluid": fluid.name, "weight_kg": float(weight.total)}
            | {f"{part}_kg": float(getattr(weight, part)) for part in _PARTS}
            | {
                "liquid_bore_mm": float(weight.liquid_bore) * 1e3,
                "vapour_bore_mm": float(weight.vapour_bore) * 1e3,
                "pressure_drop_kPa": float(weight.pressure_drop) / 1e3,
                "design_pressure_kPa": fluid.design_pressure / 1e3,
            }
            | heat_transfer_ratios(fluid, ammonia)
            | _hazards(fluid)
            for place, (fluid, weight) in enumerate(sorted(weights, key=lambda pair: float(pair[1].total)), 1)
        ]
        if starved := [
            fluid.name for fluid, weight in weights if weight.pressure_drop > fluid.state.pressure / 2
        ]:
            notes.append(
                f"Friction takes over half the vapour pressure of {', '.join(starved)}. "
                "The model holds the vapour's density constant, so it flatters these."
            )
        columns = columns_of(rows)
        names = list(columns)
        title = f"The fluid-dependent weight of a {self.loop.heat_load / 1e3:g} kW {self.loop.system} loop"
        views = {
            "Lightest first, with its lines' best bores": names[:9],
            "Heat transfer coefficients relative to ammonia": ["fluid", *names[11:15]],
            "Pressures and hazards": ["fluid", *names[9:11], *names[15:]],
        }
        parts = {part.capitalize(): columns[f"{part}_kg"] for part in _PARTS if any(columns[f"{part}_kg"])}
        notes += [_HAZARD_NOTE, *self._doubts(weights)]
        return Prediction(
            title, columns, lambda: bars(title, "Weight (kg)", columns["fluid"], parts), notes, views
        )

    def sensitivity(self) -> Prediction:
        studies, notes = self._each(lambda fluid: weight_sensitivity(fluid, self.loop))
        columns = columns_of(
            [
                {"fluid": fluid.name, "mean_weight_kg": study.mean_weight}
                # Rounded, as the search for the best bores leaves noise far below this.
                | {factor: round(effect, 4) + 0.0 for factor, effect in study.effects.items()}
                for fluid, study in sorted(studies, key=lambda pair: pair[1].mean_weight)
            ]
        )
        title = "Main effect of doubling each parameter of the pumped loop, as a fraction of the mean weight"
        notes.append('"material" changes aluminium to stainless steel. Each mean is over 512 loops.')
        notes += self._doubts(studies)
        return Prediction(title, columns, lambda: _effects_figure(columns), notes)

    def _doubts(self, outcomes: list[tuple[Candidate, Outcome]]) -> list[str]:
        doubts = [doubt for fluid, _ in outcomes for doubt in fluid.doubts]
        return [*doubts, TABLES_READING] if self.loop.reading == "tables" else doubts

    def _screened(self, fluid: Candidate) -> dict[str, Any]:
        reasons = rejections(fluid, self.conditions)
        failed = "kept" if fluid.name in ALWAYS_KEPT else "rejected"
        return {
            "fluid": fluid.name,
            "result": failed if reasons else "passed",
            "freezing_temperature_K": fluid.freezing_temperature,
            "critical_temperature_K": fluid.critical_temperature,
            "design_pressure_kPa": fluid.design_pressure / 1e3,
            "vapour_heat_kJ_L": fluid.vapour_heat / 1e6,
            **_hazards(fluid),
            "reason": "; ".join(reasons),
        }

    def _each(
        self, work: Callable[[Candidate], Outcome]
    ) -> tuple[list[tuple[Candidate, Outcome]], list[str]]:
        """The work's outcome for each fluid that is not rejected, and notes on all the others."""
        done, notes, rejected = [], [], 0
        skipped = defaultdict(list)
        for fluid in self.fluids:
            screened = self._screened(fluid)
            if screened["result"] == "rejected" and not self._named:
                rejected += 1
                continue
            try:
                done.append((fluid, work(fluid)))
            except UnsuitableFluid as reason:
                skipped[str(reason)].append(fluid.name)
                continue
            if screened["reason"]:
                notes.append(f"{fluid.name} is included, but fails the screening: {screened['reason']}.")
        notes += [f"Skipped {', '.join(names)}: {reason}." for reason, names in skipped.items()]
        if rejected:
            notes.append(f"{rejected} more fail the screening; `boilbench fluids screen` gives each reason.")
        if not done:
            raise InputError(f"No fluid is left for this loop. {' '.join(notes)[:1000]}")
        return done, notes


def _identity(name: str) -> str:
    with suppress(ReductionError):
        name = as_refrigerant(name).name
    return name.casefold()


def _hazards(fluid: Candidate) -> dict[str, str]:
    return {"flammability": fluid.flammability, "toxicity": fluid.toxicity, "ashrae_34": fluid.safety_class}


def _screening_figure(title: str, columns: Columns) -> "Figure":
    pressure, heat, results = (
        np.array(columns[name]) for name in ("design_pressure_kPa", "vapour_heat_kJ_L", "result")
    )
    series = [
        PlotSeries(result.capitalize(), pressure[results == result], heat[results == result], measured=True)
        for result in dict.fromkeys(columns["result"])
    ]
    return curves(
        title, Panel("Design pressure (kPa)", "Latent heat × vapour density (kJ/L)", series, logarithmic=True)
    )


def _effects_figure(columns: Columns) -> "Figure":
    names = columns["fluid"]
    size = (7.0, min(2.6 + 0.22 * len(names), 40))
    figure, axes = plotting.new_figure(title="Main effects, as a fraction of the mean weight", size=size)
    effects = np.array([columns[factor] for factor in FACTORS]).T
    axes.imshow(effects, cmap="RdBu_r", vmin=-1.2, vmax=1.2, aspect="auto")
    for (row, column), effect in np.ndenumerate(effects):
        ink = "white" if abs(effect) > 0.75 else "black"
        axes.text(column, row, f"{effect:z.2f}", ha="center", va="center", fontsize=7.5, color=ink)
    axes.set_xticks(
        range(len(FACTORS)), [name.replace("_", " ") for name in FACTORS], rotation=35, ha="right"
    )
    axes.set_yticks(range(len(names)), [plotting.plain_text(name, 30) for name in names], parse_math=False)
    axes.tick_params(which="both", length=0)
    axes.grid(False)
    return figure
