"""Our ranking of working fluids beside McLinden's, for the fluids whose transport properties CoolProp has."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from boilbench.validation.section import Check, ValidationSection, gap_in_percent
from reduction.fluids.candidates import candidate, heat_transfer_ratios
from reduction.fluids.loop import CAPILLARY_LOOP, PUMPED_LOOP, Loop
from reduction.fluids.loop_weight import (
    FACTORS,
    UnsuitableFluid,
    loop_weight,
    low_pressure_loop,
    weight_sensitivity,
)

LOOP_OF_THE_TABLES = replace(PUMPED_LOOP, reading="tables")
#: Our reading of table 5's columns. Its headings put the material before the exchanger volume and the wall.
COLUMNS_OF_TABLE_5 = (*FACTORS[:4], "exchanger_volume_factor", "thinnest_wall", "material", *FACTORS[7:])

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
#: kg in the pumped loop that favours low-pressure fluids.
TABLE_6 = {
    "IsoButane": 57.5,
    "n-Propane": 63.9,
    "Ammonia": 68.0,
    "R152A": 73.2,
    "R22": 92.7,
    "R12": 92.8,
    "R32": 98.5,
    "R11": 120.4,
    "Water": 164.4,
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
#: Mean kg, then the main effects in the printed order. None, and the minus signs of the last column, are
#: not checked against the original paper.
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


def _weights(names: Mapping[str, float], loop: Loop) -> dict[str, float]:
    return {name: float(loop_weight(candidate(name), loop).total) for name in names}


def _both(text: str, tables: str) -> str:
    return f"{text} by the text, {tables} by our reading"


def _rank_correlation(published: Mapping[str, float], ours: Mapping[str, float]) -> str:
    from scipy.stats import spearmanr

    return f"{spearmanr(list(published.values()), [ours[name] for name in published])[0]:.3f}"


def _weight_check(quantity: str, published: float, text: float, tables: float) -> Check:
    gaps = gap_in_percent(text, published), gap_in_percent(tables, published)
    return Check(quantity, f"{published:g}", _both(f"{text:.1f}", f"{tables:.1f}"), _both(*gaps))


def _pumped_checks(table: Mapping[str, float], *loops: Loop) -> list[Check]:
    text, tables = (_weights(table, loop) for loop in loops)
    ranks = _both(_rank_correlation(table, text), _rank_correlation(table, tables))
    return [
        *(_weight_check(f"{name}, kg", kg, text[name], tables[name]) for name, kg in table.items()),
        Check("Rank correlation with the published order", "1", ranks, ""),
    ]


def _capillary_checks() -> list[Check]:
    ours = _weights(TABLE_8, CAPILLARY_LOOP)
    checks = [
        Check(f"{name}, kg", f"{kg:g}", f"{ours[name]:.2f}", gap_in_percent(ours[name], kg))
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
        Check("R12's capillary head, kPa", "3.3", f"{head:.2f}", gap_in_percent(float(head), 3.3)),
        Check("Of that, spent in the exchangers", "88 %", f"{share:.0f} %", f"{share - 88:+.0f} points"),
        Check("Rank correlation with the published order", "1", _rank_correlation(TABLE_8, ours), ""),
    ]


def _factorial_checks() -> list[Check]:
    checks, effects = [], []
    for name, (mean, *_) in TABLE_5.items():
        text, tables = (
            weight_sensitivity(candidate(name), loop) for loop in (PUMPED_LOOP, LOOP_OF_THE_TABLES)
        )
        assert mean is not None
        checks.append(_weight_check(f"{name}, mean weight, kg", mean, text.mean_weight, tables.mean_weight))
        effects.append([[study.effects[factor] for factor in FACTORS] for study in (text, tables)])
    printed = np.array([row[1:] for row in TABLE_5.values()], float).T
    for factor, (by_text, by_tables) in zip(FACTORS, np.transpose(effects), strict=True):
        headed, meant = printed[FACTORS.index(factor)], printed[COLUMNS_OF_TABLE_5.index(factor)]
        published = f"{headed[0]:z.2f}"
        if FACTORS.index(factor) != COLUMNS_OF_TABLE_5.index(factor):
            published += f" as headed, {meant[0]:z.2f} by our reading"
        worst = (f"{np.nanmax(np.abs(gap)):.2f}" for gap in (by_text - headed, by_tables - meant))
        checks.append(
            Check(
                f"Ammonia, effect of {factor.replace('_', ' ')}",
                published,
                _both(f"{by_text[0]:z.2f}", f"{by_tables[0]:z.2f}"),
                f"worst of all {len(TABLE_5)} fluids: {_both(*worst)}",
            )
        )
    return checks


def _heat_transfer_checks() -> list[Check]:
    checks = []
    for name, row in TABLE_3.items():
        ratios = heat_transfer_ratios(candidate(name), candidate("Ammonia"))
        for (kind, ours), published in zip(ratios.items(), row, strict=True):
            quantity = f"{name}, {kind.replace('_', ' at ', 1).replace('_', ' ')}"
            checks.append(Check(quantity, f"{published:g}", f"{ours:.3f}", gap_in_percent(ours, published)))
    return checks


def sections() -> list[ValidationSection]:
    loops = PUMPED_LOOP, LOOP_OF_THE_TABLES
    return [
        ValidationSection(
            "Fluid selection: the pumped loop",
            "Table 4 of McLinden, NBSIR 88-3812, with CoolProp's properties in place of PPDS's. `fluids "
            "rank` follows the paper's text, which gives lighter loops than its tables. Our reading is that "
            "its program took the lines' 30 m for the condenser's 1.22 m in equation 23, took the largest "
            "tube's 38 mm as an outside diameter, and gave steel about 115 MPa for the stated 200. That "
            "cannot be "
            'confirmed without the program. To use it, put `reading = "tables"` in a loop file.',
            _pumped_checks(TABLE_4, *loops),
        ),
        ValidationSection(
            "Fluid selection: the loop that favours low pressure",
            "Table 6. This loop has the factorial study's low heat load, line length and pump weight, the "
            "high level of everything else, and steel. Our reading is the one above.",
            _pumped_checks(TABLE_6, *map(low_pressure_loop, loops)),
        ),
        ValidationSection(
            "Fluid selection: the capillary loop",
            "Table 8. The paper does not give this condenser's size. A fifth of the pumped loop's is 1.6 "
            "channels, which we round up to 2; with 1.6, R12 would not be feasible.",
            _capillary_checks(),
        ),
        ValidationSection(
            "Fluid selection: the factorial study",
            "Table 5. An effect is the change in weight when a parameter doubles, over the mean weight. Our "
            "reading is the one above, and also that three columns are out of order: those headed material, "
            "exchanger volume and wall hold exchanger volume, wall and material. Three entries, and the "
            "minus signs of the last column, are not checked against the original paper. "
            "R11's gain from a larger bore is nearly twice the published one, which is not explained.",
            _factorial_checks(),
        ),
        ValidationSection(
            "Fluid selection: heat transfer relative to ammonia",
            "Table 3: each coefficient over ammonia's, at equal mass flow and at equal heat load.",
            _heat_transfer_checks(),
        ),
    ]
