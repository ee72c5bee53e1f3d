"""Limits on what is read. Each lies well above what loggers and exports produce."""

MB = 1024**2
GB = 1024**3

MAX_FILE_BYTES = 50 * GB
MAX_UNPACKED_BYTES = 50 * GB
MAX_PACKING_RATIO = 500  # measurements pack about 10 to 1; only a decompression bomb comes near this
RATIO_FREE_BYTES = 64 * MB  # what may be unpacked before the ratio counts
MAX_IN_MEMORY_BYTES = 1 * GB  # unpacked size of the formats that cannot be streamed: spreadsheets, .mat and NetCDF
MAX_LVM_VALUES = 60_000_000
MAX_SHEET_CELLS = 30_000_000
MAX_COLUMNS = 5000
MAX_LINE_CHARS = 1 * MB
MAX_LINES_ABOVE_DATA = 500
MAX_WHOLE_FILE_VALUES = 200_000_000  # for the commands that hold one file in memory

MAX_YAML_BYTES = 2 * MB
MAX_YAML_DEPTH = 30
MAX_YAML_NODES = 200_000  # with every alias written out


def size_text(size: float) -> str:
    if size >= GB:
        return f"{size / GB:.3g} GB"
    return f"{size / MB:.4g} MB" if size >= MB else f"{size / 1024:.0f} kB"
