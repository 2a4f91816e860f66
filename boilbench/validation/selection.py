"""Our ranking of working fluids beside McLinden's, for the fluids whose transport properties CoolProp has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from boilbench.validation.section import Check, ValidationSection
from reduction.fluids.candidates import Candidate, candidate, heat_transfer_ratios
from reduction.fluids.loop import CAPILLARY_LOOP, PUMPED_LOOP, Loop
from reduction.fluids.loop_weight import (
    Sensitivity,
    UnsuitableFluid,
    factorial_loops,
    loop_weight,
    main_effects,
    weight_sensitivity,
)
from reduction.fluids.ranges import Array

#: kg in the pumped loop.
TABLE_4 = {
    "Ammonia": 27.5,
    "Propylene": 32.5,
    "n-Propane": 32.9,
    "DimethylEther": 37.6,
    "R32": 43.1,
    "IsoButane": 46.1,
    "R152A": 48.1,
    "n-Butane": 53.0,
    "R22": 54.8,
    "R12": 72.6,
    "R11": 143.7,
    "Water": 675.1,
}
#: kg in the capillary loop. It leaves out R11 and water, for which the wick is too weak.
TABLE_8 = {
    "Ammonia": 8.76,
    "DimethylEther": 13.82,
    "n-Propane": 15.32,
    "Propylene": 15.40,
    "IsoButane": 17.42,
    "n-Butane": 17.44,
    "R152A": 20.25,
    "R32": 22.17,
    "R22": 27.87,
    "R12": 52.25,
}
#: Mean kg, then the main effects in the printed order. None is illegible in our copy. It also lost the
#: signs of the last column, which the text says is negative.
TABLE_5: dict[str, tuple[float | None, ...]] = {
    "Ammonia": (44.2, 0.251, 0.364, 0.094, 0.438, 0.303, 0.148, 0.369, 0.252, 0.0),
    "n-Propane": (52.96, 0.420, None, 0.166, 0.352, 0.199, 0.160, 0.352, 0.195, 0.0),
    "R32": (68.31, 0.311, 0.374, 0.118, None, 0.292, 0.095, 0.297, 0.258, 0.0),
    "IsoButane": (68.55, 0.623, 0.553, 0.265, 0.268, 0.113, 0.156, 0.262, 0.075, -0.007),
    "R152A": (68.54, 0.448, 0.477, 0.175, 0.379, 0.190, 0.129, 0.254, 0.112, -0.007),
    "R22": (78.29, 0.401, 0.434, 0.158, 0.416, 0.233, 0.103, 0.239, 0.145, 0.0),
    "R12": (98.43, 0.529, 0.495, 0.212, 0.372, 0.172, 0.094, 0.184, 0.077, -0.017),
    "R11": (234.77, None, 0.602, 0.405, 0.230, 0.065, 0.077, 0.053, -0.003, -0.125),
}
#: Evaporation and condensation over ammonia's, at equal mass flow and then at equal heat load.
TABLE_3 = {
    "n-Propane": (0.211, 0.249, 0.565, 0.669),
    "R22": (0.126, 0.146, 0.553, 0.640),
    "R12": (0.099, 0.115, 0.541, 0.629),
    "R11": (0.169, 0.186, 0.749, 0.828),
    "Water": (5.891, 5.570, 3.288, 3.110),
}


def with_long_condenser(fluid: Candidate, loop: Loop) -> Array:
    """The weight if the condenser's pump work is taken over the lines' length: a diagnosis, not a model."""
    weight = loop_weight(fluid, loop)
    return weight.total + weight.condenser_pumping * (loop.line_length / loop.condenser_length - 1)


def _gap(ours: float | Array, published: float) -> str:
    return f"{100 * (ours / published - 1):+z.0f} %"


def _listed(values: Sequence[float | None]) -> str:
    return " / ".join("?" if value is None else f"{value:z.2f}" for value in values)


def _rank_correlation(published: Mapping[str, float], *rankings: Mapping[str, float]) -> Check:
    from scipy.stats import spearmanr

    found = [spearmanr(list(published.values()), [ours[name] for name in published])[0] for ours in rankings]
    return Check(
        f"Rank correlation, {len(published)} fluids",
        "1",
        " / ".join(f"{value:.3f}" for value in found),
        " / ".join(f"{value - 1:+z.3f}" for value in found),
    )


def _pumped_checks() -> list[Check]:
    homogeneous = replace(PUMPED_LOOP, condenser_density="homogeneous")
    variants = (
        {name: float(loop_weight(candidate(name)).total) for name in TABLE_4},
        {name: float(loop_weight(candidate(name), homogeneous).total) for name in TABLE_4},
        {name: float(with_long_condenser(candidate(name), PUMPED_LOOP)) for name in TABLE_4},
    )
    return [
        Check(
            f"{name}, kg",
            f"{published:g}",
            " / ".join(f"{ours[name]:.1f}" for ours in variants),
            " / ".join(_gap(ours[name], published) for ours in variants),
        )
        for name, published in TABLE_4.items()
    ] + [_rank_correlation(TABLE_4, *variants)]


def _capillary_checks() -> list[Check]:
    ours = {name: float(loop_weight(candidate(name), CAPILLARY_LOOP).total) for name in TABLE_8}
    checks = [
        Check(f"{name}, kg", f"{kg:g}", f"{ours[name]:.2f}", _gap(ours[name], kg))
        for name, kg in TABLE_8.items()
    ]
    for name in ("R11", "Water"):
        try:
            verdict = f"{loop_weight(candidate(name), CAPILLARY_LOOP).total:.1f} kg", "differs"
        except UnsuitableFluid:
            verdict = "not feasible", "none"
        checks.append(Check(name, "not feasible", *verdict))
    r12 = loop_weight(candidate("R12"), CAPILLARY_LOOP)
    head, share = r12.pressure_drop / 1e3, 100 * r12.exchanger_pressure_drop / r12.pressure_drop
    return [
        *checks,
        Check("R12's capillary head, kPa", "3.3", f"{head:.2f}", _gap(head, 3.3)),
        Check("Of that, spent in the exchangers", "88 %", f"{share:.0f} %", f"{share - 88:+.0f} points"),
        _rank_correlation(TABLE_8, ours),
    ]


def _factorial_check(label: str, published: tuple[float | None, ...], study: Sensitivity) -> Check:
    mean, *effects = published
    assert mean is not None
    ours = list(study.effects.values())
    gaps = [None if theirs is None else own - theirs for own, theirs in zip(ours, effects, strict=True)]
    return Check(
        label,
        f"{mean:.1f} kg; {_listed(effects)}",
        f"{study.mean_weight:.1f} kg; {_listed(ours)}",
        f"{_gap(study.mean_weight, mean)}; {_listed(gaps)}",
    )


def _factorial_checks() -> list[Check]:
    checks = []
    for name, published in TABLE_5.items():
        fluid = candidate(name)
        diagnosis = main_effects(with_long_condenser(fluid, factorial_loops(PUMPED_LOOP)))
        checks.append(_factorial_check(name, published, weight_sensitivity(fluid)))
        checks.append(_factorial_check(f"{name}, long condenser", published, diagnosis))
    return checks


def _heat_transfer_checks() -> list[Check]:
    checks = []
    for name, published in TABLE_3.items():
        ours = list(heat_transfer_ratios(candidate(name), candidate("Ammonia")).values())
        gaps = " / ".join(_gap(own, theirs) for own, theirs in zip(ours, published, strict=True))
        checks.append(Check(name, _listed(published), _listed(ours), gaps))
    return checks


def sections() -> list[ValidationSection]:
    return [
        ValidationSection(
            "Fluid selection: the pumped loop",
            "Table 4 of McLinden, NBSIR 88-3812, with CoolProp's properties in place of PPDS's. Each row "
            "has three values. **The first is what `fluids rank` prints**: the paper's method as its text "
            "gives it. Deriving equation 23 afresh shows that it takes the density as linear in quality. "
            "The second uses the homogeneous density instead, which does not explain the gap.\n\n"
            'The third, the "long condenser", is a diagnosis. The capillary weights agree, so the gap lies '
            "in the pump work. In table 5 the missing weight doubles with the lines' length, yet does not "
            "depend on their largest bore, so it is not the lines' friction. Equation 23 behaves just so if "
            "its L is the lines' 30 m, as in equation 14, and not the condenser's 1.22 m. That gives the "
            "published order and closes much of the gap with no constant adjusted. It cannot be confirmed "
            "without the paper's program, so boilbench does not adopt it. What remains is not explained.",
            _pumped_checks(),
        ),
        ValidationSection(
            "Fluid selection: the capillary loop",
            "Table 8. The paper does not give this condenser's size. A fifth of the pumped loop's is 1.6 "
            "channels, which we round up to 2; with 1.6, R12 would not be feasible.",
            _capillary_checks(),
        ),
        ValidationSection(
            "Fluid selection: the factorial study",
            "Table 5: the mean weight, then the main effects of heat load / line length / pump weight / "
            "accumulator ratio / material / exchanger volume / thinnest wall / safety factor / largest bore. "
            '"?" is illegible in our copy. The long condenser is the diagnosis above. The fifth to seventh '
            "effects disagree as printed; the published fifth and sixth resemble our sixth and seventh, so "
            "those headings may be out of order. The published seventh then exceeds our effect of material "
            "at high pressure, as it would if the paper's steel were weaker than the 200 MPa that it states.",
            _factorial_checks(),
        ),
        ValidationSection(
            "Fluid selection: heat transfer relative to ammonia",
            "Table 3: evaporation / condensation at equal mass flow, then both at equal heat load.",
            _heat_transfer_checks(),
        ),
    ]
