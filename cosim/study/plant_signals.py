"""Where the rest of a bench finds the plant's quantities, whatever the plant is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlantSignals:
    """Names of signals in the system. For a single cell the extremes are the cell's own values."""

    soc: str = "plant.soc"
    lowest_soc: str = "plant.soc"
    highest_soc: str = "plant.soc"
    cell_voltage: str = "plant.voltage"  # the mean over the cells
    lowest_voltage: str = "plant.voltage"
    highest_voltage: str = "plant.voltage"
