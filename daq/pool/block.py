"""The rig file's [plate] as the reduction takes it."""

import math

import numpy as np

from daq.config.pool import Plate
from reduction.pool.block import HeatedBlock, LossySide


def heated_block(plate: Plate) -> HeatedBlock:
    x = np.array([sensor.x_mm for sensor in plate.sensors]) / 1000
    y = np.array([sensor.y_mm for sensor in plate.sensors]) / 1000
    loss = plate.side_loss
    return HeatedBlock(
        x,
        y,
        plate.channels,
        plate.conductor,
        length=plate.length_mm / 1000 if plate.length_mm else None,
        conductivity_relative_U=plate.conductivity_U_percent / 100,
        depth_U=None if plate.x_U_mm is None else plate.x_U_mm / 1000,
        heat_capacity=plate.heat_capacity,
        heat_capacity_relative_U=plate.heat_capacity_U_percent / 100,
        side=LossySide(loss.from_mm / 1000, loss.ambient_K, loss.ambient_U_K) if loss else None,
        resistance=sum(layer.resistance for layer in plate.layers),
        resistance_U=math.hypot(
            *(each.resistance * each.resistance_U_percent / 100 for each in plate.layers)
        ),
        area_ratio=plate.area_ratio,
        area_ratio_U=plate.area_ratio * plate.area_U_percent / 100,
        confidence=plate.confidence,
        method=plate.method,
        insulated_ends=plate.insulated_ends,
    )
