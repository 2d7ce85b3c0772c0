"""Packing a Kernel as an FMU."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from cosim.cache import cached
from cosim.fmi.sources import Sources, standard_headers
from cosim.fmi.toolchain import host_platform, shared_library
from cosim.kernel import Kernel


def kernel_fmu(kernel: Kernel) -> Path:
    """A cached FMI 2 co-simulation FMU for this machine."""
    sources = Sources(kernel)
    target = host_platform()
    library = shared_library({**sources.c_files(), **standard_headers()}, "fmi2.c", target)
    members = {
        "modelDescription.xml": sources.model_description().encode(),
        f"binaries/{target.fmi2_folder}/{sources.identifier}{target.library_suffix}": library.read_bytes(),
    }
    return cached("model.fmu", [*members, *members.values()], lambda path: write_archive(path, members))


def write_archive(path: Path, members: Mapping[str, bytes]) -> None:
    """A zip file that depends on its members alone, not on the clock or the system."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.create_system = 3
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
