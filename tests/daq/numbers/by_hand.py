"""The tube's and the excess layer's equations for the example rigs, on CoolProp and GTC alone."""

import math
from functools import cache

import GTC

TUBE_INPUTS = {
    "outer": 9.5e-3,
    "inner": 8e-3,
    "length": 3.67,
    "shell": 17.2e-3,
    "wall_k": math.inf,
    "flow": 0.015,
    "water": 0.12,
    "volts": 12.0,
    "amperes": 40.0,
    "Tpre": 270.0,
    "p": 350e3,
    "dp": 20e3,
    "Tin": 290.0,
    "Tout": 286.0,
    "C": 0.023,
    "m": 0.8,
    "n": 0.3,
    "HL1": 1.0,
    "HL2": 0.0,
    "drop_to_mean": 0.5,
    "oil": 0.0,
    "rise_scale": 1.0,
}


@cache
def saturated(output, fluid="R134a", *, quality=0, **state):
    """Such as `saturated("D", T=280)`."""
    from CoolProp.CoolProp import PropsSI

    return PropsSI(output, *next(iter(state.items())), "Q", quality, fluid)


def latent_heat(kelvin):
    return saturated("H", T=kelvin, quality=1) - saturated("H", T=kelvin)


def tube(solubility=(), **changes):
    """Eckels, Doerr and Pate's method. `solubility` is two bubble points at one oil fraction."""
    v = TUBE_INPUTS | changes
    assert v.keys() == TUBE_INPUTS.keys()

    def boils_at(pressure, quality):
        if not solubility:
            return saturated("T", P=pressure)
        (low, fraction, _), (high, _, _) = solubility
        first, second = (kelvin - saturated("T", P=1000 * kPa) for kPa, _, kelvin in solubility)
        rise = first + (second - first) * math.log(pressure / 1000 / low) / math.log(high / low)
        return saturated("T", P=pressure) + v["rise_scale"] * rise * v["oil"] / (1 - quality) / fraction

    cp, viscosity, k = (saturated(name, "Water", T=(v["Tin"] + v["Tout"]) / 2) for name in "CVL")
    heat = v["water"] * cp * (v["Tin"] - v["Tout"])
    reynolds = 4 * v["water"] / (math.pi * (v["shell"] + v["outer"]) * viscosity)
    annulus_h = v["C"] * reynolds ** v["m"] * (cp * viscosity / k) ** v["n"] * k / (v["shell"] - v["outer"])

    inlet = boils_at(v["p"], 0)
    liquid_cp = (1 - v["oil"]) * saturated("C", T=(v["Tpre"] + inlet) / 2) + v["oil"] * 2000
    preheat = v["HL1"] * v["volts"] * v["amperes"] + v["HL2"]
    quality_in = (preheat / v["flow"] - liquid_cp * (inlet - v["Tpre"])) / latent_heat(inlet)
    pressure = v["p"] - v["drop_to_mean"] * v["dp"]
    quality_out = quality_in + heat / v["flow"] / latent_heat(saturated("T", P=pressure))

    boiling = boils_at(pressure, (quality_in + quality_out) / 2)
    lmtd = (v["Tin"] - v["Tout"]) / math.log((v["Tin"] - boiling) / (v["Tout"] - boiling))
    outside = 1 / (annulus_h * v["outer"]) + math.log(v["outer"] / v["inner"]) / (2 * v["wall_k"])
    return {
        "h_W_m2K": 1 / (v["inner"] * (math.pi * v["length"] * lmtd / heat - outside)),
        "quality_in": quality_in,
        "quality_out": quality_out,
        "saturation_temperature_K": boiling,
        "heat_rate_W": heat,
    }


def tube_slope(name, of="h_W_m2K", **changes):
    value = (TUBE_INPUTS | changes)[name]
    step = 1e-6 * (value or 1)
    high, low = (tube(**changes | {name: value + sign * step})[of] for sign in (1, -1))
    return (high - low) / (2 * step)


def oil_density(kelvin):
    return 950 / (1 + 8e-4 * (kelvin - 297.15))


def layer(*, light=0.6, x=0.02, distance=0.005, superheat=10.0, ratio=0.985, A=12.0, e=0.1, beta=0.01):
    """NISTIR 7132's equation 2 in a pool at 280 K. Each input is a number, or GTC's with its U."""
    oil = oil_density(280)
    c = x / ((1 - x) / saturated("D", T=280) + x / oil)
    R = light / (A * (1 - 10 ** (-e * c * distance)) * GTC.exp(beta * (280 - 270))) - 1
    below = (
        ratio * (1 + 1.165 * e * c * distance) * GTC.exp(beta * superheat / 2) / distance - 1.165 * e * c * R
    )
    excess = c * (oil_density(280 + GTC.value(superheat) / 2) - c) / oil * R / below
    reduced_pressure = saturated("P", T=280) / saturated("pcrit", T=280)
    group = (oil - c) * x**1.8 * 280 * saturated("I", T=280) * reduced_pressure
    return {
        "excess_density_kg_m2": GTC.value(excess),
        "excess_density_U_kg_m2": GTC.uncertainty(excess),
        "layer_thickness_m": GTC.value(excess / (oil - c)),
        "property_group_kg_m2": GTC.value(group / ((1 - x) * oil * latent_heat(280) * superheat)),
    }
