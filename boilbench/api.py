"""The public Python interface. Use these as `boilbench.NAME`; every other module is internal."""

from boilbench.analysis.points import Points
from boilbench.analysis.sources import load_points
from boilbench.analysis.studies import load_study
from boilbench.analysis.study import Study
from boilbench.analysis.study_set import StudySet, load_study_file
from boilbench.output.notebook import compare, export, fit, list_datasets, plot
from boilbench.output.report import write_report
from calibration.errors import CalibrationError
from calibration.its90 import sprt_temperature
from calibration.rtd import rtd_temperature
from calibration.thermocouples import thermocouple_temperature
from daq.errors import InputError
from daq.run import Run, open_run
from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.additives import boundary_layer_ratio, can_form_monolayer, capillary_surface_tension
from reduction.fluids.candidates import Conditions, candidate, heat_transfer_ratios, rejections
from reduction.fluids.enhancement import Nanolubricant, fit_enhancement_constant, nanolubricant_enhancement
from reduction.fluids.loop import CAPILLARY_LOOP, Loop
from reduction.fluids.loop_weight import loop_weight, weight_sensitivity
from reduction.fluids.lubricant_fit import fit_lubricant
from reduction.fluids.lubricants import Lubricant, lubricant, lubricant_from_constants
from reduction.fluids.nanolubricants import (
    MEASURED_MIXTURES,
    density_correlated_viscosity,
    einstein_viscosity,
    maxwell_conductivity,
    mixing_rule_viscosity,
    particle_mass_fraction,
    particle_volume_fraction,
    suspension_density,
)
from reduction.fluids.pool_boiling import critical_heat_flux, pool_boiling_coefficient
from reduction.fluids.refrigerants import Refrigerant
from reduction.pool.curves import fit_curve
from reduction.pool.excess import excess_density, layer_thickness, property_group
from reduction.pool.plate import reduce_plate
from reduction.pool.quench import extrapolate_quench
from reduction.pool.ratio import compare_curves
from reduction.shown import ResultTable
from reduction.tube.correlations import mean_coefficient as tube_coefficient
from reduction.tube.factors import tube_factors
from reduction.tube.published_design import published_factors as published_tube_factors

__all__ = [
    "CAPILLARY_LOOP",
    "MEASURED_MIXTURES",
    "CalibrationError",
    "Conditions",
    "InputError",
    "Loop",
    "Lubricant",
    "Nanolubricant",
    "Points",
    "RangeWarning",
    "ReductionError",
    "Refrigerant",
    "ResultTable",
    "Run",
    "Study",
    "StudySet",
    "boundary_layer_ratio",
    "can_form_monolayer",
    "candidate",
    "capillary_surface_tension",
    "compare",
    "compare_curves",
    "critical_heat_flux",
    "density_correlated_viscosity",
    "einstein_viscosity",
    "excess_density",
    "export",
    "extrapolate_quench",
    "fit",
    "fit_curve",
    "fit_enhancement_constant",
    "fit_lubricant",
    "heat_transfer_ratios",
    "layer_thickness",
    "list_datasets",
    "load_points",
    "load_study",
    "load_study_file",
    "loop_weight",
    "lubricant",
    "lubricant_from_constants",
    "maxwell_conductivity",
    "mixing_rule_viscosity",
    "nanolubricant_enhancement",
    "open_run",
    "particle_mass_fraction",
    "particle_volume_fraction",
    "plot",
    "pool_boiling_coefficient",
    "property_group",
    "published_tube_factors",
    "reduce_plate",
    "rejections",
    "rtd_temperature",
    "sprt_temperature",
    "suspension_density",
    "thermocouple_temperature",
    "tube_coefficient",
    "tube_factors",
    "weight_sensitivity",
    "write_report",
]
