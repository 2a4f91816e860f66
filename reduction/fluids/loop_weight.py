"""The part of a loop's weight that depends on its fluid, with the lines sized to make it least.

Equations 10 to 29 of McLinden, NBSIR 88-3812 (1988). The cold plates, valves and the like weigh the same for
every fluid and are left out, so the result ranks fluids but is not a loop's whole weight.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reduction.errors import ReductionError
from reduction.fluids.candidates import Candidate
from reduction.fluids.loop import (
    ALUMINIUM,
    PUMPED_LOOP,
    Loop,
    Value,
    condenser_friction,
    evaporator_friction,
    line_bore,
    line_gradient,
)
from reduction.fluids.ranges import Array

_SMALLEST_BORE_SHARE = 1e-3
_GRID_POINTS, _REFINEMENTS = 17, 6


class UnsuitableFluid(ReductionError):
    """This fluid cannot be weighed in this loop. The message says why, without naming the fluid."""


@dataclass(frozen=True)
class LoopWeight:
    """Weights in kg, bores in m and pressures in Pa."""

    tubing: Array
    charge: Array
    accumulator: Array
    #: The pump work's equivalent weight, by where it is spent. Zero in a capillary loop.
    line_pumping: Array
    evaporator_pumping: Array
    condenser_pumping: Array
    liquid_bore: Array
    vapour_bore: Array
    #: Around the whole loop; in a capillary loop, all that the wick gives.
    pressure_drop: Array
    #: In the evaporator and the condenser.
    exchanger_pressure_drop: Array

    @property
    def pumping(self) -> Array:
        return self.line_pumping + self.evaporator_pumping + self.condenser_pumping

    @property
    def total(self) -> Array:
        return self.tubing + self.charge + self.accumulator + self.pumping


def loop_weight(fluid: Candidate, loop: Loop = PUMPED_LOOP) -> LoopWeight:
    """The lightest loop for this fluid. Raises `UnsuitableFluid` where there is none, or data are lacking.

    The weight in kg is that of the tubing, the charge and the accumulator, plus `pump_weight` times the pump
    work. A pumped loop's two bores make that sum least; a capillary loop's also spend just the wick's head.
    The vapour's density is held constant, which needs friction to be well below the vapour pressure. The
    source is McLinden, NBSIR 88-3812 (1988), equations 10 to 29.

    >>> from reduction.fluids.candidates import candidate
    >>> round(float(loop_weight(candidate("Ammonia")).total), 1)
    26.0
    """
    _check_known(fluid, loop)
    state = fluid.state
    flow = np.asarray(loop.heat_load / state.latent_heat)
    pressure = fluid.design_pressure * loop.safety_factor
    if np.any(pressure >= loop.allowable_stress):
        raise UnsuitableFluid("the material is too weak for its pressure")
    strength = loop.allowable_stress + 0.4 * pressure
    if loop.reading == "tables":
        wall = np.maximum(loop.thinnest_wall, pressure * loop.largest_bore / (2 * strength))
        if np.any(2 * wall >= loop.largest_bore):
            raise UnsuitableFluid("its walls would fill the largest tube")
        loop = replace(loop, largest_bore=loop.largest_bore - 2 * wall)
    # Per m3 of loop (equations 16, 17 and 20).
    charge = loop.accumulator_ratio * state.liquid_density
    shell = (
        loop.accumulator_ratio * loop.accumulator_end_factor * 2 * loop.material_density * pressure / strength
    )

    def tubing(bore: Array) -> Array:
        """Equations 11 and 15, which are written in the outside diameter."""
        wall = np.maximum(loop.thinnest_wall, pressure * bore / (2 * (strength - pressure)))
        return loop.material_density * math.pi * wall * (bore + 2 * wall) * loop.line_length

    def volume(bore: Array) -> Array:
        return math.pi / 4 * bore**2 * loop.line_length

    def hardware(bore: Array) -> Array:
        return tubing(bore) + (charge + shell) * volume(bore)

    liquid = _Line(flow, state.liquid_density, state.liquid_viscosity, loop)
    vapour = _Line(flow, state.vapour_density, state.vapour_viscosity, loop)
    evaporator, condenser = evaporator_friction(state, flow, loop), condenser_friction(state, flow, loop)
    exchangers = evaporator.pressure_drop + condenser.pressure_drop
    if loop.system == "pumped":
        per_watt = loop.pump_weight
        bores = liquid.lightest_pumped_bore(hardware), vapour.lightest_pumped_bore(hardware)
    else:
        per_watt = 0.0
        head = loop.wick_efficiency * 2 * state.surface_tension / loop.wick_pore_radius
        bores = _share_head(head, exchangers, liquid, vapour, hardware)

    whole_volume = volume(bores[0]) + volume(bores[1]) + loop.exchanger_volume
    return LoopWeight(
        tubing=tubing(bores[0]) + tubing(bores[1]),
        charge=charge * whole_volume,
        accumulator=shell * whole_volume,
        line_pumping=per_watt * (liquid.work(bores[0]) + vapour.work(bores[1])),
        evaporator_pumping=per_watt * evaporator.work,
        condenser_pumping=per_watt * condenser.work,
        liquid_bore=bores[0],
        vapour_bore=bores[1],
        pressure_drop=exchangers + liquid.pressure_drop(bores[0]) + vapour.pressure_drop(bores[1]),
        exchanger_pressure_drop=exchangers,
    )


@dataclass(frozen=True)
class _Line:
    flow: Array
    density: Array
    viscosity: Array
    loop: Loop

    def pressure_drop(self, bore: Value) -> Array:
        return self.loop.line_length * line_gradient(self.flow, bore, self.density, self.viscosity)

    def bore(self, pressure_drop: Array) -> Array:
        return line_bore(self.flow, pressure_drop / self.loop.line_length, self.density, self.viscosity)

    def work(self, bore: Array) -> Array:
        return self.pressure_drop(bore) * self.flow / self.density

    def lightest_pumped_bore(self, hardware: Callable[[Array], Array]) -> Array:
        widest = np.asarray(self.loop.largest_bore)
        return _minimise(
            lambda bore: hardware(bore) + self.loop.pump_weight * self.work(bore),
            _SMALLEST_BORE_SHARE * widest,
            widest,
        )


def _share_head(
    head: Array, exchangers: Array, liquid: _Line, vapour: _Line, hardware: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The two bores that spend what the exchangers leave of the wick's head."""
    least_liquid, least_vapour = (line.pressure_drop(line.loop.largest_bore) for line in (liquid, vapour))
    needed, left = exchangers + least_liquid + least_vapour, head - exchangers
    if np.any(needed >= head):
        raise UnsuitableFluid(
            f"the wick gives {np.min(head) / 1e3:.3g} kPa, and the loop needs {np.max(needed) / 1e3:.3g} kPa "
            "even with the widest lines"
        )
    in_liquid = _minimise(
        lambda drop: hardware(liquid.bore(drop)) + hardware(vapour.bore(left - drop)),
        least_liquid,
        left - least_vapour,
    )
    return liquid.bore(in_liquid), vapour.bore(left - in_liquid)


def _minimise(weight: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where each of many functions with one minimum has it, by ever finer grids. It may lie at a bound."""
    low, high, _ = np.broadcast_arrays(low, high, weight(low))
    for _ in range(_REFINEMENTS):
        grid = np.geomspace(low, high, _GRID_POINTS)
        best = weight(grid).argmin(axis=0)
        around = np.clip([best - 1, best, best + 1], 0, _GRID_POINTS - 1)
        low, found, high = np.take_along_axis(grid, around, axis=0)
    return found


def _check_known(fluid: Candidate, loop: Loop) -> None:
    state = fluid.state
    if np.isnan(state.latent_heat):
        raise UnsuitableFluid("it does not boil at the operating temperature")
    needed = {
        "viscosity": state.liquid_viscosity,
        "vapour viscosity": state.vapour_viscosity,
        "design pressure": np.asarray(fluid.design_pressure),
    }
    if loop.system == "capillary":
        needed["surface tension"] = state.surface_tension
    for name, value in needed.items():
        if np.isnan(value):
            raise UnsuitableFluid(f"no {name} is known")


@dataclass(frozen=True)
class Sensitivity:
    """The mean weight in kg over all 512 loops, and each factor's main effect as a fraction of it."""

    mean_weight: float
    effects: dict[str, float]


#: In the order of the paper's table 5.
FACTORS = (
    "heat_load",
    "line_length",
    "pump_weight",
    "accumulator_ratio",
    "material",
    "exchanger_volume_factor",
    "thinnest_wall",
    "safety_factor",
    "largest_bore",
)


#: Which factors are high in each of the 512 loops.
_HIGH = dict(
    zip(FACTORS, np.array(list(itertools.product((False, True), repeat=len(FACTORS)))).T, strict=True)
)


def weight_sensitivity(fluid: Candidate, loop: Loop = PUMPED_LOOP) -> Sensitivity:
    """The full two-level factorial study of a pumped loop, with the levels of `factorial_loops`.

    `main_effects` defines the result. The source is McLinden, NBSIR 88-3812 (1988), table 5.

    >>> from reduction.fluids.candidates import candidate
    >>> round(weight_sensitivity(candidate("Ammonia")).effects["heat_load"], 2)
    0.24
    """
    return main_effects(loop_weight(fluid, factorial_loops(loop)).total)


def factorial_loops(loop: Loop) -> Loop:
    """All 512 loops in one. Each factor's high level is twice its low one, with the loop's value between.

    The exceptions: the safety factor starts from the loop's, and aluminium changes to stainless steel.

    The levels are those of McLinden, NBSIR 88-3812 (1988), table 5.

    >>> np.unique(factorial_loops(PUMPED_LOOP).line_length).round(1)
    array([21.2, 42.4])
    """
    if loop.system != "pumped":
        raise ReductionError("The factorial study is of the pumped loop only.")
    changes = {name: getattr(loop, name) * 2 ** (_HIGH[name] - 0.5) for name in FACTORS if name != "material"}
    changes["safety_factor"] *= math.sqrt(2)
    materials = np.where(_HIGH["material"][:, None], loop.steel, ALUMINIUM)
    changes["material_density"], changes["allowable_stress"] = materials.T
    return replace(loop, **changes)


def low_pressure_loop(loop: Loop = PUMPED_LOOP) -> Loop:
    """The one of `factorial_loops` that most favours a low-pressure fluid: the loop of the paper's table 6.

    It has the low heat load, line length and pump weight, and the high level of every other factor.

    >>> round(low_pressure_loop().heat_load)
    7071
    """
    low = "heat_load", "line_length", "pump_weight"
    (index,) = np.flatnonzero(np.all([up != (name in low) for name, up in _HIGH.items()], axis=0))
    loops = vars(factorial_loops(loop))
    chosen: dict[str, Any] = {name: float(values[index]) for name, values in loops.items() if np.ndim(values)}
    return replace(loop, **chosen)


def main_effects(weights: Array) -> Sensitivity:
    """Of the weights of `factorial_loops`.

    An effect is the mean weight at a factor's high level less that at its low one, over the mean of all.

    >>> round(main_effects(np.asarray(factorial_loops(PUMPED_LOOP).heat_load)).effects["heat_load"], 3)
    0.667
    """
    mean = float(weights.mean())
    effects = {name: float(weights[up].mean() - weights[~up].mean()) / mean for name, up in _HIGH.items()}
    return Sensitivity(mean, effects)
