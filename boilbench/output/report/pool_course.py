"""A report's account of the crisis, the branches, the subcooling and the heater, where there are any."""

import numpy as np

from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures import pool_course as draw
from boilbench.output.report.blocks import LOW, WIDE, Block, FactList, Picture, ReportSection, span, span_of
from daq.config.rig import Rig
from reduction.quantities import ELECTRICAL, HEAT_BALANCE, HEAT_FLUX, SUBCOOLING

_CRISIS = (
    "The critical heat flux is the highest heat flux before its steepest fall over 5 s. Where there are only "
    "steady points, it is the last of them before the superheat leaps, and its U holds the size of a step. "
    "Later points are kept in the table, and left out of fits and ratios."
)
_SIDE_LOSS = (
    "The rod loses heat from its side, so a fin's profile is fitted in place of the straight line: the wall "
    "temperature, the heat flux and the side's coefficient are its three unknowns."
)
_STORED_HEAT = (
    "The readings are corrected for the heat that the block stores, from their rates of change. The "
    "correction is exact while those rates are steady."
)
_BY_POWER = (
    "With sensors at one depth, the heat flux is the electrical power, less any stated loss, over the "
    "surface's area. The wall temperature is the sensors' less the drop that this heat flux makes."
)


def sections(study: PoolStudy) -> list[ReportSection]:
    title = "Boiling crisis" if study.course.crisis else "Branches and onset of boiling"
    return [ReportSection(title, _course(study)), *_conditions(study)]


def headlines(study: PoolStudy) -> dict[str, str]:
    if not (crisis := study.course.crisis):
        return {}
    whole = HEAT_FLUX.in_unit(HEAT_FLUX.unit, HEAT_FLUX.scale, 0)
    return {
        "Critical heat flux": whole.in_words(
            {whole.column: crisis.heat_flux, whole.U_column: crisis.heat_flux_U}
        )
    }


def method(study: PoolStudy) -> list[str]:
    rigs = [each.rig for each in study.points.sources if each.rig]
    return [
        *dict.fromkeys(text for rig in rigs for text in _of_rig(rig)),
        *([_CRISIS] if study.course.crisis else []),
    ]


def _of_rig(rig: Rig) -> list[str]:
    if not (plate := rig.plate):
        return []
    applies = {
        _BY_POWER: not plate.has_gradient,
        _SIDE_LOSS: plate.side_loss,
        _STORED_HEAT: plate.heat_capacity,
    }
    return [text for text, it_does in applies.items() if it_does]


def _course(study: PoolStudy) -> list[Block]:
    if not (facts := study.course.facts()):
        return []
    blocks: list[Block] = [FactList({name: [text] for name, text in facts.items()}), *study.course.caveats]
    if study.points.usable.any():
        blocks.append(Picture("Every point, joined in the order of the test.", draw.course(study, WIDE)))
    return blocks


def _conditions(study: PoolStudy) -> list[ReportSection]:
    points = study.points
    rows = points.typical
    subcooling, balance = (points[each.column][rows] for each in (SUBCOOLING, HEAT_BALANCE))
    facts, captions = {}, {}
    if np.isfinite(subcooling).any():
        facts[SUBCOOLING.name] = [span_of(SUBCOOLING, subcooling)]
        captions["subcooling"] = "Subcooling is the saturation temperature at the surface less the liquid's."
    if np.isfinite(balance).any():
        facts[ELECTRICAL.name] = [span_of(ELECTRICAL, points[ELECTRICAL.column][rows])]
        facts[HEAT_BALANCE.name] = [span(HEAT_BALANCE.shown(balance), ".0f", HEAT_BALANCE.unit)]
        captions["heat balance"] = (
            "The balance is the gradient's heat flux over the electrical one, net of any stated loss."
        )
    if not facts:
        return []
    picture = Picture(" ".join(captions.values()), draw.conditions(study, LOW))
    return [ReportSection(" and ".join(captions).capitalize(), [FactList(facts), picture])]
