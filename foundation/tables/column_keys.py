"""A file's top rows as `Table` would name their cells, for telling layouts apart."""

from collections.abc import Iterator

from foundation.tables.header import column_key
from foundation.tables.sample import Sample


def keyed_rows(sample: Sample) -> Iterator[list[str]]:
    return ([column_key(cell) for cell in cells] for _, _, cells in sample.top_rows)


def has_columns(sample: Sample, *columns: str) -> bool:
    return any(set(columns) <= set(keys) for keys in keyed_rows(sample))
