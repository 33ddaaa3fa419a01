"""MATLAB's tables on Python 3.10.

mat-io 0.4, the last for that Python, decodes objects well but looks for them under field names
that only a patched SciPy gives. This hands it the objects as the released SciPy reads them.
"""

from typing import Any

import numpy as np

from fsdapy._io.readers.source import Source


def load_with_objects(source: Source) -> dict[str, Any]:
    """Return the variables of a MAT-file of version 5 to 7 that holds objects."""
    from matio import matio5, subsystem
    from scipy.io.matlab import loadmat, varmats_from_mat

    variables: dict[str, Any] = {}
    with source.path.open("rb") as stream:
        # One at a time, because SciPy calls every object "None".
        for _, single in varmats_from_mat(stream):
            for name, value in loadmat(single).items():
                variables[value["s0"].item().decode() if _is_object(value) else name] = value
    workspace = variables.pop("__function_workspace__")
    order = "<" if workspace[0, 2] == ord("I") else ">"
    contents = matio5.read_subsystem(workspace, order, False, True)
    with subsystem.get_matio_context():
        subsystem.set_file_wrapper().init_load(contents[0, 0]["MCOS"][0]["arr"], order)
        return {name: _decoded(value, source) for name, value in variables.items()}


def _is_object(value: Any) -> bool:
    from scipy.io.matlab import MatlabOpaque

    return isinstance(value, MatlabOpaque)


def _decoded(value: Any, source: Source) -> Any:
    """Decode an object, or those in the fields of a struct."""
    from matio import subsystem

    if _is_object(value):
        _, system, kind, metadata = value.item()
        decoded = subsystem.load_opaque_object(metadata, kind.decode(), system.decode())
        if kind in (b"table", b"timetable") and isinstance(decoded, dict):
            raise source.error(
                "a table from so recent a MATLAB needs mat-io 1.0, and so Python 3.11. "
                "Save a plain matrix, or a CSV file with writetable"
            )
        return decoded
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {field: _decoded(value[field].item(), source) for field in value.dtype.names}
    return value
