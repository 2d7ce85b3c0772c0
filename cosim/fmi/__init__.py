"""The slave interface, and reading and writing FMUs."""

from cosim.fmi.archive import Fmu, open_fmu
from cosim.fmi.block_slave import BlockSlave
from cosim.fmi.fmu_slave import FmuSlave
from cosim.fmi.slave import Slave
from cosim.fmi.writer import kernel_fmu

__all__ = ["BlockSlave", "Fmu", "FmuSlave", "Slave", "kernel_fmu", "open_fmu"]
