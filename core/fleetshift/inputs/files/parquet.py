"""Parquet files."""

import json
from typing import Any

import pandas as pd
import pyarrow as pa

from fleetshift.inputs.files.table import Table, unique_names
from fleetshift.inputs.source import Upload
from fleetshift.runtime import limits
from fleetshift.runtime.errors import InputError


def parquet_table(file: Upload) -> Table:
    """Columns other than times and decimals become text, and take the same way as those of any file."""
    from pyarrow import parquet

    try:
        reader = parquet.ParquetFile(pa.BufferReader(file.data))
        facts = reader.metadata
        limits.check_rows(file.name, facts.num_rows)
        stored = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
        gib = max(stored, 8 * facts.num_rows * facts.num_columns) / 2**30
        limits.check_limit(file.name, gib, limits.MAX_BYTES // 2**30, "GiB unpacked", "Export fewer columns.")
        table = reader.read()
        while any(pa.types.is_struct(column.type) for column in table.columns):
            table = table.flatten()
        cells = pa.table(
            [_text(column) for column in table.columns], unique_names(table.column_names)
        ).to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise InputError(
            f"{file.name} is a Parquet file that is cut short or damaged. Export it again."
        ) from None
    return Table(file.name, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


def _text(column: Any) -> Any:
    if pa.types.is_duration(column.type):
        values = [None if length is None else f"{length.total_seconds()}s" for length in column.to_pylist()]
    elif pa.types.is_nested(column.type):
        values = [None if item is None else json.dumps(item, default=str) for item in column.to_pylist()]
    elif pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type):
        values = [
            item and (item.hex() if item[0] < 2 else item.decode(errors="replace"))
            for item in column.to_pylist()
        ]
    elif isinstance(column.type, pa.BaseExtensionType):
        values = [None if item is None else str(item) for item in column.to_pylist()]
    elif pa.types.is_timestamp(column.type):
        return column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    elif pa.types.is_float64(column.type):
        return column
    else:
        text = column.cast(pa.large_string())
        text.validate(full=True)
        return text
    return pa.array([value or None for value in values], pa.large_string())
