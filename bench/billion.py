from bench.context import Row
ROWS: list[Row] = []
