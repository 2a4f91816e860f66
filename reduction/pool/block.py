"""From the readings in a block to its boiling surface: stored heat, side loss, layers and areas."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reduction.flags import DISAGREEMENT, RESULT, Flag, Raised
from reduction.pool.harmonics import Array
from reduction.pool.layout import equal_rows, prepare
from reduction.pool.materials import BlockMaterial, KirchhoffScale
from reduction.pool.methods import STEPWISE
from reduction.pool.misfit import SOUND_SCATTER, bend_of, sound_limit
from reduction.pool.plate import geometry_of, reduce_plate
from reduction.pool.plate_result import PlateResult, SensorState
from reduction.pool.side_loss import fit_rod
from reduction.pool.stored_heat import stored_heat_lift
from reduction.pool.surface import ReadingSensitivity, Surface

#: J/(m3 K). No block stores more, so this bounds the bend that warming can put in an uncorrected profile.
_MOST_HEAT_CAPACITY = 4e6
#: A rate is a mean over the last scans, and may lag the present one by this factor.
_RATE_LAG = 3.0
#: m. Of a drilled well, where the user states none.
_USUAL_DEPTH_U = 2e-4


class LossySide(NamedTuple):
    #: m, K and K.
    start: float
    ambient: float
    ambient_U: float


@dataclass(frozen=True, eq=False)
class HeatedBlock:
    """In SI units. `relative_U` is a share of the value."""

    x: Array
    y: Array
    names: Sequence[str]
    conductivity: float | BlockMaterial
    length: float | None = None
    conductivity_relative_U: float = 0.0
    depth_U: float | None = None
    heat_capacity: float | None = None
    heat_capacity_relative_U: float = 0.0
    side: LossySide | None = None
    #: Of the layers together, in m2 K/W of the cross-section.
    resistance: float = 0.0
    resistance_U: float = 0.0
    #: The cross-section over the boiling surface's area.
    area_ratio: float = 1.0
    area_ratio_U: float = 0.0
    confidence: float = 0.95
    method: str = STEPWISE
    insulated_ends: bool = False

    @property
    def likely_depth_U(self) -> float:
        return _USUAL_DEPTH_U if self.depth_U is None else self.depth_U

    @property
    def material(self) -> BlockMaterial:
        k = self.conductivity
        return k if isinstance(k, BlockMaterial) else BlockMaterial((0.0, 1.0), (k, k))


class BlockReadings(NamedTuple):
    """Each is (rows, sensors), or can be broadcast to that."""

    kelvin: Array
    #: From the calibration: the part that is each sensor's own, and the part that all share.
    U: Array | float = 0.0
    common_U: Array | float = 0.0
    #: K/s.
    rates: Array | float = 0.0
    #: Whether each row is the mean of several scans.
    averaged: bool = False


class BlockFit:
    """`plate` is the conduction fit, and `surface` what it gives for the boiling surface.

    Args:
        excluded: The indices of sensors to leave out, with no flag.
    """

    def __init__(self, block: HeatedBlock, readings: BlockReadings, excluded: Sequence[int] = ()) -> None:
        self._block, self._readings, self._excluded = block, readings, list(excluded)
        self._kelvin = np.array(readings.kelvin, float, ndmin=2)
        self._kelvin[:, self._excluded] = np.nan
        self.raised: Raised = []
        self._lift = np.zeros(self._kelvin.shape)
        self.plate = self._plate(self._kelvin)
        if block.heat_capacity:
            self._lift = self._stored_heat(block.heat_capacity)
            self.plate = self._plate(self._kelvin - self._lift)
        at_zero = self._along_rod(block.side) if block.side else self._from_plate()
        self.surface = self._carried_up(self._checked(at_zero))

    def _plate(self, kelvin: Array) -> PlateResult:
        block = self._block
        plate = reduce_plate(
            block.x,
            block.y,
            kelvin,
            length=block.length,
            conductivity=block.conductivity,
            names=block.names,
            confidence=block.confidence,
            method=block.method,
            insulated_ends=block.insulated_ends,
            singly=self._readings.averaged and block.method == STEPWISE,
        )
        plate.sensor_states[:, self._excluded] = SensorState.EXCLUDED
        return plate

    def _of_used(self, values: Array | float, otherwise: float = 0.0) -> Array:
        return np.where(self.plate.used, values, otherwise)

    def _mean(self, values: Array | float) -> Array:
        count = self.plate.used.sum(axis=1)
        return self._of_used(values).sum(axis=1) / np.where(count, count, np.nan)

    @property
    def temperature(self) -> Array:
        """The mean of the readings that are used, K."""
        return self._mean(self._kelvin)

    @property
    def warming(self) -> Array:
        """The mean of their rates, K/s."""
        return self._mean(self._readings.rates)

    @property
    def feigned_heat_flux(self) -> Array:
        """W/m2. What the offsets of sound sensors can give, or for lack of a gradient, 0."""
        to_readings = np.nan_to_num(self.plate.heat_flux_sensitivity)
        return 2 * SOUND_SCATTER * np.linalg.norm(to_readings, axis=1) * self._block.area_ratio

    def _stored_heat(self, heat_capacity: float) -> Array:
        diffusivity = self._block.material.conductivity(self.temperature) / heat_capacity
        return stored_heat_lift(self._block.x, self._of_used(self._readings.rates, np.nan), diffusivity)

    def _budgeted(
        self, flux: Array, wall: Array, fit_U: tuple[Array, Array], to: ReadingSensitivity
    ) -> Surface:
        block, readings = self._block, self._readings
        # A dead sensor's calibration has no U, and no bearing either.
        own_U = self._of_used(self.plate.beyond_its_fit(readings.U))
        calibration = to.to_calibration(own_U, self._of_used(readings.common_U))
        surface = Surface(flux, wall, {}, {}).doubting("fit", *fit_U).doubting("calibration", *calibration)
        surface = surface.doubting("conductivity", np.abs(flux) * block.conductivity_relative_U)
        if block.depth_U:
            # The residuals hold the errors of depth already, but few sensors may lie in line by chance.
            each_U = np.abs(flux) / self.plate.conductivity * block.depth_U
            least = (each_U * np.linalg.norm(weights, axis=1) for weights in to)
            lacking = (np.sqrt(np.maximum(U**2 - had**2, 0)) for U, had in zip(least, fit_U, strict=True))
            surface = surface.doubting("depth", *lacking)
        if block.heat_capacity:
            return surface.doubting("stored_heat", *to.to_common(self._lift * block.heat_capacity_relative_U))
        return surface

    def _from_plate(self) -> Surface:
        plate = self.plate
        return self._budgeted(
            plate.heat_flux,
            plate.wall_temperature,
            (plate.heat_flux_U, plate.wall_temperature_U),
            ReadingSensitivity(plate.heat_flux_sensitivity, plate.wall_temperature_sensitivity),
        )

    def _along_rod(self, side: LossySide) -> Surface:
        """The plate's fit becomes that of the readings with the side's loss taken out."""
        kelvin, block = self._kelvin - self._lift, self._block
        scale = KirchhoffScale(block.material, kelvin)
        theta, k = scale.stretched(kelvin), scale.conductivity
        ambient = scale.stretched(np.full(len(kelvin), side.ambient))
        # A straight line cannot say which sensor is an outlier of a curve, so all start in.
        used = self.plate.used | (self.plate.sensor_states == SensorState.OUTLIER)
        for _ in range(2):
            rod = fit_rod(block.x, np.where(used, theta, np.nan), side.start, ambient)
            self.plate = self._plate(
                np.where(np.isfinite(theta), kelvin - rod.lift / scale.slope(kelvin), np.nan)
            )
            if (self.plate.used == used).all():
                break
            used = self.plate.used
        wall = scale.kelvin(rod.wall)
        per_theta, to_theta = 1 / scale.slope(wall), np.nan_to_num(scale.slope(kelvin))
        to = ReadingSensitivity(
            rod.sensitivity.heat_flux * to_theta * k[:, None],
            rod.sensitivity.wall * to_theta * per_theta[:, None],
        )
        surface = self._budgeted(k * rod.gradient, wall, (k * rod.gradient_U, per_theta * rod.wall_U), to)
        flux_U, wall_U = (side.ambient_U * each for each in rod.to_ambient)
        unfitted = np.isnan(rod.wall) & np.isfinite(self.plate.heat_flux)
        self.raised += [
            (unfitted, Flag(RESULT, "too few sensors for the side loss: three depths are needed")),
            (np.isfinite(rod.wall) & np.isnan(rod.wall_U), Flag(RESULT, "no uncertainty from three sensors")),
        ]
        return surface.doubting("surroundings", k * flux_U, wall_U)

    def _checked(self, surface: Surface) -> Surface:
        """Flags readings that miss the fitted field. Where they lie on a curve, U reaches across it."""
        block, plate, rows = self._block, self.plate, len(surface.wall)
        freedom, is_line = np.zeros(rows, int), np.zeros(rows, bool)
        geometry = geometry_of(block.x, block.y, block.length)
        for mask, alike in equal_rows(plate.used):
            if layout := prepare(geometry, mask.tobytes()):
                freedom[alike], is_line[alike] = max(layout.freedom - bool(block.side), 0), layout.is_line
        scatter = np.hypot(SOUND_SCATTER, surface.heat_flux / plate.conductivity * block.likely_depth_U / 2)
        limit = sound_limit(freedom, scatter)
        # Residuals are as large as the readings, and are not worked out for a sound plate.
        is_rod = not np.ptp(block.y)
        if not is_rod and not (is_line | (plate.residual_sd * np.sqrt(len(block.x)) > limit)).any():
            return surface
        residuals = np.nan_to_num(self._of_used(plate.residuals))
        squares = (residuals**2).sum(axis=1)
        moving = self._stored_heat(_MOST_HEAT_CAPACITY)
        warming_bend = bend_of(block.x, self._of_used(moving), plate.used).size
        if not self._readings.averaged:
            warming_bend *= _RATE_LAG
        elif block.heat_capacity:
            warming_bend *= block.heat_capacity_relative_U
        misses = np.sqrt(squares) > limit + warming_bend
        bend = bend_of(block.x, residuals, plate.used)
        flux_shift = plate.conductivity * bend.gradient_shift
        bent = misses & bend.explains(squares, freedom)
        if self._readings.averaged:
            clear = bend.is_clear(squares, freedom) & (bend.size > 2 * warming_bend)
            bent |= clear & (flux_shift > surface.heat_flux_U)
        bent &= is_line
        names = tuple(block.names)
        curve = "the readings lie on a curve that the fit misses: is there side loss, or stored heat?"
        scattered = "the readings scatter about the fit: is a sensor out of its well, or in the wrong one?"
        self.raised += [
            (bent, Flag(DISAGREEMENT, curve, sensors=names)),
            (misses & ~bent, Flag(DISAGREEMENT, scattered, sensors=names)),
        ]
        if not is_rod:
            return surface
        return surface.doubting(
            "curvature", np.where(bent, flux_shift, 0), np.where(bent, bend.wall_shift, 0)
        )

    def _carried_up(self, at_zero: Surface, *, areas_matter: bool = True) -> Surface:
        """From x = 0 through the layers: Tw = T(0) - Q sum(t / (k A)), and q = Q / A_surface."""
        block, surface = self._block, at_zero
        if block.resistance:
            surface = surface.beyond(block.resistance)
            surface = surface.doubting("layers", wall=np.abs(surface.heat_flux) * block.resistance_U)
        if block.area_ratio == 1:
            return surface
        doubt = np.abs(surface.heat_flux) * block.area_ratio_U
        surface = surface.concentrated(block.area_ratio)
        return surface.doubting("area", doubt) if areas_matter else surface

    def under_known_flux(self, heat_flux: Array, budget: dict[str, Array], scatter_U: Array) -> Surface:
        """The surface from a heat flux that is known otherwise: Tw = T - q x / k, meaned over the sensors.

        Args:
            heat_flux, budget: W/m2 of the boiling surface.
            scatter_U: K, of each reading.
        """
        block, readings = self._block, self._readings
        kelvin = self._of_used(self._kelvin - self._lift, np.nan)
        scale = KirchhoffScale(block.material, kelvin)
        depth, k = self._mean(block.x), scale.conductivity
        mean = self._mean(scale.stretched(kelvin))
        at_sensors = Surface(heat_flux, mean, budget, {}).concentrated(1 / block.area_ratio)
        surface = at_sensors.beyond(depth / k)
        gradient = np.abs(surface.heat_flux) / k
        weights = self._of_used(1.0) / np.maximum(self.plate.used.sum(axis=1, keepdims=True), 1)
        to = ReadingSensitivity(0 * weights, weights)
        _, calibration = to.to_calibration(self._of_used(readings.U), self._of_used(readings.common_U))
        shares = {
            "fit": np.linalg.norm(weights * self._of_used(scatter_U), axis=1),
            "calibration": calibration,
            "conductivity": gradient * depth * block.conductivity_relative_U,
            "depth": gradient * block.likely_depth_U,
        }
        if block.heat_capacity:
            shares["stored_heat"] = np.abs(self._mean(self._lift)) * block.heat_capacity_relative_U
        wall = scale.kelvin(surface.wall)
        shares = {name: share / scale.slope(wall) for name, share in (surface.wall_budget | shares).items()}
        return self._carried_up(
            Surface(surface.heat_flux, wall, surface.flux_budget, shares), areas_matter=False
        )
