"""The largest inputs that are accepted."""

from ..core.errors import DataError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 100
MAX_COMPONENTS = 200
MAX_FILE_BYTES = 200_000_000


def check_shape(n_rows: int, n_columns: int) -> None:
    if n_rows > MAX_ROWS:
        raise DataError(
            f"The data has more than {MAX_ROWS:,} rows, which is the limit. Fit a random sample."
        )
    if n_columns > MAX_COLUMNS:
        raise DataError(
            f"The data has {n_columns:,} columns, and the limit is {MAX_COLUMNS}. Choose fewer, "
            "or transpose the table if its rows are the variables."
        )


def check_file_size(n_bytes: int, what: str = "The file") -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise DataError(
            f"{what} is over the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Save only the rows and columns that you need."
        )
