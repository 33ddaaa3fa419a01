"""Files that hold typed variables: MATLAB's .mat, R's .rds and .RData, and NumPy's .npy."""

from __future__ import annotations

import dataclasses
import math
import os
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fsdapy._io.readers.columns import distinct_names
from fsdapy._io.readers.old_matio import load_with_objects
from fsdapy._io.readers.source import Source, listing

if TYPE_CHECKING:
    import pandas as pd

_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_PACKED_CHUNK = 1 << 13


def read_npy(source: Source) -> pd.DataFrame:
    """Read a NumPy array. An array of objects is a pickle, and is refused."""
    with source.path.open("rb") as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise source.error("the array holds pickled objects, which could run code. Save numbers")
    source.check_size(math.prod(shape) * max(dtype.itemsize, 8), "the array")
    return _choose({"array": np.load(source.path, allow_pickle=False)}, source)


def read_mat(source: Source) -> pd.DataFrame:
    """Read a matrix or a table from a MAT-file of version 4 to 7.3."""
    from scipy.io.matlab import loadmat, matfile_version

    major, _ = matfile_version(str(source.path))
    if major == 2:
        _check_hdf5(source)
    elif major == 1:
        _check_mat5(source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            variables = (_import_matio() if major else loadmat)(str(source.path))
        except ValueError as error:
            # The last mat-io for Python 3.10 looks for a field that only a patched SciPy has.
            if "_Class" not in str(error):
                raise
            variables = load_with_objects(source)
    return _choose({k: v for k, v in variables.items() if not k.startswith("__")}, source)


def _import_matio() -> Any:
    """Import mat-io's reader, but undo the change that it makes to the options of pandas."""
    import pandas as pd

    with pd.option_context("future.infer_string", pd.get_option("future.infer_string")):
        from matio import load_from_mat
    return load_from_mat


def _check_mat5(source: Source) -> None:
    """Unpack each variable without keeping it: that gives its size, and tests its checksum.

    The compiled reader trusts what it unpacks, and can end the process if that is damaged.
    """
    with source.path.open("rb") as stream:
        order = "<" if stream.read(_MAT_HEADER)[-2:] == b"IM" else ">"
        total = 0
        while len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(order + "II", tag)
            if kind != _MAT_COMPRESSED:
                stream.seek(size, os.SEEK_CUR)
                continue
            unpacker = zlib.decompressobj()
            while chunk := stream.read(min(size, _PACKED_CHUNK)):
                size -= len(chunk)
                total += len(unpacker.decompress(chunk))
                source.check_size(total, "the unpacked content")


def _check_hdf5(source: Source) -> None:
    """Add up the sizes of the arrays, and refuse any that lie in another file."""
    import h5py

    total = 0
    with h5py.File(source.path, "r") as file:
        groups, seen = [file], {file.id}
        while groups:
            group = groups.pop()
            for name in group:
                item = (
                    group[name]
                    if isinstance(group.get(name, getlink=True), h5py.HardLink)
                    else None
                )
                if isinstance(item, h5py.Group):
                    groups += [] if item.id in seen else [item]
                    seen.add(item.id)
                elif item is None or item.external or item.is_virtual:
                    raise source.error(f"variable {name!r} points to data outside the file")
                else:
                    total += item.nbytes
                    source.check_size(total, "the unpacked content")


def read_r(source: Source) -> pd.DataFrame:
    """Read a data frame or a matrix that R saved. No R code is run."""
    from rdata import conversion, parser

    def sequence(name: bytes) -> Any:
        def expand(state: Any) -> Any:  # R stores 1:n as three numbers.
            source.check_size(8 * state.value[0], "a sequence in the file")
            return parser.DEFAULT_ALTREP_MAP[name](state)

        return expand

    compact = {name: sequence(name) for name in (b"compact_intseq", b"compact_realseq")}
    classes = {"Date": _r_time("D"), "POSIXct": _r_time("s"), "integer64": _r_integer64}
    data = source.read_bytes()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parser.parse_data(
            data, altrep_constructor_dict=parser.DEFAULT_ALTREP_MAP | compact
        )
        converter = conversion.SimpleConverter(conversion.DEFAULT_CLASS_MAP | classes)
        node: Any = parsed.object
        variables: dict[str, Any] = {}
        if node.info.type.name != "LIST":
            content = converter.convert(parsed)
            variables = content if isinstance(content, dict) else {"object": content}
        # A workspace is a chain of variables. One that rdata cannot convert, such as a function,
        # must not hide the others.
        while node.info.type.name == "LIST":
            name = str(converter.convert(dataclasses.replace(parsed, object=node.tag)))
            try:
                variables[name] = converter.convert(
                    dataclasses.replace(parsed, object=node.value[0])
                )
            except (AssertionError, NotImplementedError, TypeError, ValueError):
                source.notices.append(f"passed over {name!r}, which is not plain data")
            node = node.value[1]
    return _choose(variables, source)


def _r_time(unit: str) -> Any:
    def convert(value: Any, _attributes: Any) -> Any:
        import pandas as pd

        return pd.to_datetime(np.ma.filled(value.astype(np.float64), np.nan), unit=unit).to_numpy()

    return convert


def _r_integer64(value: Any, _attributes: Any) -> Any:
    """Package bit64 keeps integers in the bits of doubles."""
    whole = np.ascontiguousarray(np.ma.getdata(value)).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _choose(variables: Mapping[str, Any], source: Source) -> pd.DataFrame:
    """Convert the variable that is asked for, or the only one that holds a table."""
    tables = {name: value for name, value in _flatten(variables).items() if _is_table(value)}
    names = list(tables)
    if source.variable is not None:
        if source.variable not in tables:
            found = f"There are {listing(names, 20)}" if names else "There is none"
            raise source.error(f"there is no table or matrix {source.variable!r}. {found}")
        return _to_frame(tables[source.variable], source)
    names = [name for name in names if math.prod(tables[name].shape) > 1] or names
    if not names:
        raise source.error("there is no table, and no real matrix of one or two dimensions")
    if len(names) > 1:
        raise source.error(
            f"there are several variables: {listing(names, 20)}. "
            f"Choose one, as in {source.spell('variable', names[0])}"
        )
    return _to_frame(tables[names[0]], source)


def _flatten(variables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Bring the fields of structs and lists to the top, as 'name.field'."""
    flat = {}
    for name, value in variables.items():
        if (
            isinstance(value, np.ndarray)
            and value.dtype.names
            and value.dtype.hasobject
            and value.size == 1
        ):
            value = {field: value[field].item() for field in value.dtype.names}
        if isinstance(value, dict):
            flat.update(_flatten(value, f"{prefix}{name}."))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def _is_table(value: Any) -> bool:
    if hasattr(value, "columns"):
        return True
    dtype = getattr(value, "dtype", None)
    if not isinstance(dtype, np.dtype):
        return False
    if dtype.names:
        return value.ndim == 1 and not dtype.hasobject
    return dtype.kind in "biuf" and value.ndim in (1, 2) and 0 not in value.shape


def _to_frame(value: Any, source: Source) -> pd.DataFrame:
    """Give a table float64 numbers, clean names, and row names only if they say something."""
    import pandas as pd

    source.check_shape(value.shape[0], math.prod(value.shape[1:]))
    if isinstance(value, pd.DataFrame):
        frame = value
    elif value.dtype.names:
        frame = pd.DataFrame(value)
    else:
        frame = _matrix_to_frame(value)
    names = distinct_names(frame.columns, source)
    columns = {}
    for j, name in enumerate(names):
        column = frame.iloc[:, j]
        if column.dtype == object:
            column = column.map(_unwrap_cell).infer_objects()
        if column.dtype.kind in "iuf":
            values = column.to_numpy(np.float64, na_value=np.nan)
            codes = [float(code) for code in source.missing if _is_float(code)]
            columns[name] = np.where(np.isin(values, codes) | np.isnan(values), np.nan, values)
        else:
            columns[name] = column.array
    counting = frame.index.astype(str).equals(pd.RangeIndex(1, len(frame) + 1).astype(str))
    return pd.DataFrame(columns, index=None if counting else frame.index)


def _unwrap_cell(value: Any) -> Any:
    """A MATLAB table often holds each number or text in a cell of its own."""
    if isinstance(value, np.ndarray) and value.size <= 1:
        return value.item() if value.size else np.nan
    return value


def _matrix_to_frame(value: Any) -> pd.DataFrame:
    import pandas as pd

    labels: list[Any] = [None, None]
    if hasattr(value, "dims"):  # An R matrix with dimnames arrives as an xarray.
        labels[: value.ndim] = [value.indexes.get(axis) for axis in value.dims]
        value = value.to_numpy()
    elif hasattr(value, "toarray"):
        value = value.toarray()
    matrix = np.ma.filled(value.astype(np.float64), np.nan).reshape(len(value), -1)
    names = [""] * matrix.shape[1] if labels[1] is None else labels[1]
    return pd.DataFrame(matrix, index=labels[0], columns=names).rename_axis(None)


def _is_float(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
