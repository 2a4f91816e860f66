"""The boiling curve that the simulated surface follows: a dataset's published fit, made usable everywhere."""

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array
from sim.published.catalog import Dataset

#: Turbulent natural convection, q = C dT^(4/3), with a C typical of liquid refrigerants.
_CONVECTION = 150.0
#: Beyond the data, superheat is assumed to go as this power of heat flux, as in nucleate boiling.
_NUCLEATE_EXPONENT = 0.3
#: Two segments are blended within this share of the heat flux at which they are split.
_BLEND = 0.12
#: K per W/m2. Some cubics level off or turn at the end of their data.
_LEAST_SLOPE = 1e-6


class MeanCurve:
    """A strictly rising table of superheat (K) against heat flux (W/m2), through zero.

    It is the wetted surface alone: `BoilingSurface` adds the crisis.
    """

    def __init__(self, dataset: Dataset) -> None:
        flux = np.geomspace(dataset.heat_flux.min(), dataset.heat_flux.max(), 300)
        superheat = _published(dataset, flux)
        superheat = np.maximum.accumulate(superheat - _LEAST_SLOPE * flux) + _LEAST_SLOPE * flux

        # Below the data, bubbles die out and natural convection is left.
        share = np.linspace(0, 1, 30, endpoint=False)
        convection = min(_CONVECTION * superheat[0] ** (4 / 3), flux[0])
        low_flux = convection * share ** (4 / 3) + (flux[0] - convection) * share**3
        cooled = np.geomspace(200, 0.01, 30)
        beyond = np.geomspace(1.02, 20, 40)
        self.heat_fluxes = np.concatenate(
            [-_CONVECTION * cooled ** (4 / 3), low_flux, flux, flux[-1] * beyond]
        )
        self.superheats = np.concatenate(
            [-cooled, superheat[0] * share, superheat, superheat[-1] * beyond**_NUCLEATE_EXPONENT]
        )

    def superheat(self, heat_flux: ArrayLike) -> Array:
        return np.interp(np.asarray(heat_flux, dtype=float), self.heat_fluxes, self.superheats)


def _published(dataset: Dataset, flux: Array) -> Array:
    low = dataset.fits[0].superheat(flux)
    if dataset.split is None:
        return low
    joint = flux[np.argmax(low >= dataset.split)]
    along = np.clip(0.5 + (flux / joint - 1) / (2 * _BLEND), 0, 1)
    return low + along**2 * (3 - 2 * along) * (dataset.fits[1].superheat(flux) - low)
