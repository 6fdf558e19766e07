"""A table from a Parquet file."""

from rsbench import limits
from rsbench.errors import InputError
from rsbench.records.layout import require_few_columns
from rsbench.records.objects import frame_table
from rsbench.records.source import Source
from rsbench.records.table import Table


def read_parquet(source: Source) -> Table | None:
    if not source.start.startswith(b"PAR1"):
        return None
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f'{source.name}: Parquet needs pyarrow: in a clone of rsbench, run pip install ".[parquet]"'
        ) from None
    try:
        with parquet.ParquetFile(source.path) as file:
            about = file.metadata
            require_few_columns(source.name, about.num_columns)
            stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
            if (size := max(stored, 8 * about.num_rows * about.num_columns)) > limits.DATA_BYTES:
                raise InputError(f"{source.name}: {size:,} bytes unpacked is over the limit of {limits.DATA_BYTES:,}")
            return frame_table(file.read().to_pandas(), source.name, source.options.by)
    except InputError:
        raise
    except Exception as error:  # damaged metadata or dates out of range can raise nearly anything
        raise InputError(f"{source.name}: cannot be read as Parquet: {type(error).__name__}: {error}") from None
