"""The saturation temperature and the subcooling, from witnesses that check each other."""

import warnings
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from daq.pool.saturation import SaturationCurve
from daq.processing.measured import Measured
from daq.processing.reducer import Context
from reduction.flags import DISAGREEMENT, SUSPECT, Flag, Raised
from reduction.pool.witnesses import highest, judge

#: K, times the ratio of lubricant to refrigerant: more than the oil lifts the bubble point.
_OIL_LIFT = 5.0


class Witness(NamedTuple):
    name: str
    kelvin: np.ndarray
    #: Its own U, and the U that it shares with the other witnesses.
    U: np.ndarray
    common_U: float = 0.0
    #: Whether it is part of the mean, or only checks it.
    counts: bool = True


class Agreed(NamedTuple):
    kelvin: np.ndarray
    U: np.ndarray
    #: How far the junction that the plate's thermocouples share may be out.
    junction_U: np.ndarray
    raised: Raised


class PoolState(NamedTuple):
    saturation: Agreed
    #: The liquid's own temperature, where saturation is known without it.
    bulk: Agreed | None = None

    @property
    def raised(self) -> Raised:
        return self.saturation.raised + (self.bulk.raised if self.bulk else [])

    @property
    def junction_U(self) -> np.ndarray:
        return (self.bulk or self.saturation).junction_U


def no_liquid(rows: int) -> PoolState:
    return PoolState(Agreed(np.full(rows, np.nan), np.full(rows, np.nan), np.zeros(rows), []))


class LiquidReader:
    def __init__(self, context: Context) -> None:
        rig, fluid = context.rig, context.fluid
        assert rig.liquid and rig.plate
        self._liquid = rig.liquid
        self._curve = SaturationCurve(rig.liquid, fluid, context.properties)
        self._fixed = self._curve.fixed
        self._gauge_names = rig.liquid.gauges
        if fluid is None and self._gauge_names and not rig.liquid.pressure_channel:
            warnings.warn("The pressure checks nothing, because the rig names no [fluid].", stacklevel=2)
            self._gauge_names = []
        elif self._gauge_names:
            self._curve.from_gauge(np.empty(0))  # A missing fluid is refused now, and not at the first scan.
        oil = (fluid and fluid.lubricant_mass_fraction) or 0.0
        self._oil_U = _OIL_LIFT * oil / (1 - oil)
        self._junctions = {name: c.junction for name, c in rig.channels.items() if c.sensor == "thermocouple"}
        self._plate_junction = self._junctions.get(rig.plate.channels[0])

    def read(self, measured: Measured, excluded: Collection[str]) -> PoolState:
        liquid = self._liquid
        sensors = [
            Witness(
                name,
                measured.values[name],
                measured.U.get(name, np.zeros(measured.rows)),
                measured.common_U.get(name, 0.0),
                name in liquid.channels,
            )
            for name in liquid.thermometers
            if name not in excluded
        ]
        gauges, raised = self._gauges(measured, excluded)
        if not liquid.knows_saturation:
            saturation = self._agreed(sensors + gauges, measured.rows, liquid.temperature_U_K)
            return PoolState(saturation._replace(raised=saturation.raised + raised))
        if self._fixed:
            kelvin, U = (np.full(measured.rows, value) for value in self._fixed)
            gauges.append(Witness("the stated saturation", kelvin, U))
        saturation = self._agreed(gauges, measured.rows, 0.0)
        saturation = saturation._replace(raised=saturation.raised + raised)
        if not liquid.channels:
            return PoolState(saturation)
        bulk = self._agreed(sensors, measured.rows, liquid.temperature_U_K)
        saturation = self._not_below(saturation, bulk)
        # Here the liquid is no part of the superheat, so a junction that is out must be added to its U.
        return PoolState(saturation._replace(U=np.hypot(saturation.U, bulk.junction_U)), bulk)

    def _gauges(self, measured: Measured, excluded: Collection[str]) -> tuple[list[Witness], Raised]:
        gauges, raised = [], []
        for name in self._gauge_names:
            if name not in excluded:
                kelvin, U = self._curve.from_gauge(measured.values[name])
                counts = name == self._liquid.pressure_channel
                gauges.append(Witness(name, kelvin, U if counts else U + self._oil_U, counts=counts))
                wild = Flag(
                    SUSPECT, f"{name} left out: the fluid cannot boil at that pressure", sensors=(name,)
                )
                raised.append((np.isfinite(measured.values[name]) & np.isnan(kelvin), wild))
        return gauges, raised

    def _not_below(self, saturation: Agreed, bulk: Agreed) -> Agreed:
        """A pool may be colder than saturation, but not much hotter."""
        excess = bulk.kelvin - saturation.kelvin
        hot = excess > self._liquid.agreement_K + bulk.U + saturation.U + self._oil_U
        reach = np.where(hot, excess + bulk.U, excess - bulk.U - self._oil_U)
        names = (*self._liquid.channels, *self._liquid.gauges)
        flag = Flag(DISAGREEMENT, "the liquid reads hotter than its saturation temperature", sensors=names)
        return saturation._replace(U=np.fmax(saturation.U, reach), raised=[*saturation.raised, (hot, flag)])

    def _agreed(self, witnesses: Sequence[Witness], rows: int, unevenness: float) -> Agreed:
        """The mean of those that count, with a U that reaches every witness that is still believed."""
        if not any(witness.counts for witness in witnesses):
            return no_liquid(rows).saturation
        names = [witness.name for witness in witnesses]
        values, own = (np.column_stack(each) for each in zip(*(w[1:3] for w in witnesses), strict=True))
        common = np.array([witness.common_U for witness in witnesses])
        counts = np.array([witness.counts for witness in witnesses])
        read = np.isfinite(values)
        if len(witnesses) == 1:
            return Agreed(*_mean(values, own, common, read, unevenness), np.zeros(rows), [])
        # A junction is known by its first witness. Any other sensor is on one of its own.
        wired = [self._junctions.get(name) for name in names]
        junctions = np.array([wired.index(junction) if junction else i for i, junction in enumerate(wired)])
        vital = (
            wired.index(self._plate_junction)
            if self._plate_junction and self._plate_junction in wired
            else -1
        )
        # An error that all share cannot part them.
        shared = 0.0 if junctions.any() else common.min()
        each_U = np.sqrt(own**2 + common**2 - shared**2 + unevenness**2)
        odd, disputed = judge(values, each_U, self._liquid.agreement_K, junctions, vital)
        believed = read & ~odd
        outvoted = (odd & counts).any(axis=1) & ~(believed & counts).any(axis=1)
        kelvin, U = _mean(values, own, common, believed & (counts | outvoted[:, None]), unevenness)
        reach = np.maximum(highest(_unexplained(values - kelvin[:, None], each_U, disputed), believed), 0)
        U = np.maximum(U, np.hypot(shared, reach))
        raised = [
            (
                mask,
                Flag(SUSPECT, f"{name} left out: disagrees with the liquid's other sensors", sensors=(name,)),
            )
            for name, mask in zip(names, odd.T, strict=True)
        ]
        wording = f"{', '.join(names)} disagree on the liquid's temperature"
        raised.append((disputed, Flag(DISAGREEMENT, wording, sensors=tuple(names))))
        junction_U = _junction_doubt(values, each_U, disputed, believed, junctions == vital)
        if vital >= 0:
            hint = Flag(DISAGREEMENT, "check the thermocouples' reference junction", sensors=tuple(names))
            raised.append((disputed & (junction_U > self._liquid.agreement_K), hint))
        return Agreed(kelvin, U, junction_U, raised)


def _mean(
    values: np.ndarray, own: np.ndarray, common: np.ndarray, among: np.ndarray, unevenness: float
) -> tuple[np.ndarray, np.ndarray]:
    count = np.where(among.any(axis=1), among.sum(axis=1), np.nan)
    independent = np.sqrt((np.where(among, own, 0) ** 2).sum(axis=1)) / count
    U = np.sqrt(independent**2 + (among * common).max(axis=1) ** 2 + unevenness**2)
    return np.where(among, values, 0).sum(axis=1) / count, U


def _unexplained(gaps: np.ndarray, U: np.ndarray, disputed: np.ndarray) -> np.ndarray:
    """What the witnesses' own U leaves of each gap. In a dispute, the truth may lie beyond either side."""
    return np.where(disputed[:, None], np.abs(gaps) + U, np.sqrt(np.maximum(gaps**2 - U**2, 0)))


def _junction_doubt(
    values: np.ndarray, U: np.ndarray, disputed: np.ndarray, believed: np.ndarray, on_it: np.ndarray
) -> np.ndarray:
    """The farthest that some other witness lies from every one of the junction's thermocouples."""
    couples = believed & on_it
    doubt = np.zeros(len(values))
    for other in np.flatnonzero(~on_it):
        gaps = _unexplained(values - values[:, other, None], np.hypot(U, U[:, other, None]), disputed)
        nearest = -highest(-gaps, couples)
        doubt = np.fmax(doubt, np.where(believed[:, other] & couples.any(axis=1), nearest, 0))
    return doubt
