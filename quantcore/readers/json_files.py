"""JSON, as brokers and exchanges return it. Its largest set of like records becomes a table.

A record also takes what the objects around it say: their fields, and the keys that lead to it,
where those are data ("calls", "2025-02-21:37", "90.0").
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from quantcore.errors import InputError
from quantcore.readers import limits
from quantcore.readers.cells import parse_kind, parse_number
from quantcore.readers.chain.symbols import parse_symbol
from quantcore.readers.dates import date_readings
from quantcore.readers.grid import Grid, as_cell
from quantcore.readers.headers import ideas_of, read_header

Fields = dict[str, Any]


class _Record(NamedTuple):
    own: Fields
    around: Fields
    keys: Fields


def json_grid(text: str, name: str) -> Grid:
    """Fields that all records share stand above the table, each beside its name."""
    tables: dict[str, list[_Record]] = defaultdict(list)
    try:
        for path, record in _records(_parse(text), "", {}, {}):
            tables[path].append(record)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged JSON: {error!s:.100}. Save it again.") from None
    path = max(tables, key=lambda at: sum(len(record.own) for record in tables[at]), default="")
    records = tables[path] or [_Record({}, {}, {})]
    around = [record.around for record in records]
    shared = {
        key: value
        for key, value in around[0].items()
        if all(each.get(key) == value for each in around)
    }
    keys = _key_headers(records[0])
    rows = [
        {keys[key]: value for key, value in record.keys.items() if key in keys}
        | {key: value for key, value in record.around.items() if key not in shared}
        | record.own
        for record in records
    ]
    header = list(dict.fromkeys(key for row in rows for key in row))
    limits.check_limit(name, len(header) * len(rows), limits.MAX_CELLS, "cells")
    above = [[key, value] for key, value in shared.items() if read_header(key)]
    lines: list[list[Any]] = [
        *above,
        [],
        header,
        *([row.get(key) for key in header] for row in rows),
    ]
    note = f"The JSON records are read as a table, from row {len(above) + 3}."
    return Grid(name, [list(map(as_cell, line)) for line in lines], source=name, notes=(note,))


def _parse(text: str) -> Any:
    lines = text.strip().splitlines()
    if len(lines) > 1 and all(line.startswith("{") and line.endswith("}") for line in lines):
        return list(map(json.loads, lines))
    return json.loads(text)


def _key(key: str) -> Fields:
    """What a key says of the records under it, if it is data and not a field's name."""
    sides = ideas_of(key) & {"call", "put"}
    if len(sides) == 1:
        return {"Type": sides.pop()}
    if parse_number(key) is not None and not (len(key) > 5 and date_readings(key)):
        return {"Strike": key}
    if date_readings(day := key.partition(":")[0] if key.count(":") == 1 else key):
        return {"Expiry": day}
    return {"Symbol": key} if parse_symbol(key) else {}


def _key_headers(record: _Record) -> dict[str, str]:
    """The header of each key's column. A key that a field repeats gets none."""
    cells = {name: as_cell(value) for name, value in (record.around | record.own).items()}
    roles = {header.role for name in cells if (header := read_header(name)) and not header.unit}
    has_symbol = "Symbol" in record.keys or any(map(parse_symbol, cells.values()))
    has_strike = has_symbol or "strike" in roles
    headers = {key: key for key in record.keys}
    if has_strike and "Strike" in headers:
        headers["Strike"] = "key"  # it may be the maturity instead
        if parse_number(record.keys["Strike"]) in map(parse_number, cells.values()):
            del headers["Strike"]
    if any(parse_kind(cells[name]) for name in record.own if read_header(name)):
        headers.pop("Type", None)
    if "expiry" in roles:
        headers["Expiry"] = "key"  # it may be the quote date instead
    elif not has_strike and "Strike" not in headers:
        headers["Expiry"] = "Date"  # a history of curves
    return headers


def _column(name: str, value: Any) -> dict[Any, Any]:
    """The cells by row, if `value` is a list of plain values, or an object of numbered ones."""
    if isinstance(value, list):
        value = {str(row): cell for row, cell in enumerate(value)}
    if not isinstance(value, dict) or len(value) < 2 or _key(name).keys() - {"Type"}:
        return {}
    is_plain = not any(isinstance(cell, list | dict) for cell in value.values())
    return value if is_plain and all(map(str.isdigit, value)) else {}


def _as_records(node: Fields) -> Fields:
    """A table that is stored by columns, or as a list of names and lists of values."""
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        names = list(map(str, node["columns"]))
        rows = [dict(zip(names, row, strict=True)) for row in node["data"] if isinstance(row, list)]
        return {"data": rows}
    columns = {name: cells for name, value in node.items() if (cells := _column(name, value))}
    if len(columns) < 2 or len({tuple(cells) for cells in columns.values()}) > 1:
        return node
    rows = [
        {name: cells[at] for name, cells in columns.items()} for at in next(iter(columns.values()))
    ]
    return {name: value for name, value in node.items() if name not in columns} | {"": rows}


def _split(node: Fields, prefix: str = "") -> tuple[Fields, Fields]:
    """The object's fields, with those of plain objects within it, and its other members."""
    fields, members = {}, {}
    for key, value in _as_records(node).items():
        if not isinstance(value, list | dict):
            fields[prefix + key] = value
        elif isinstance(value, dict) and "raw" in value:  # a number beside its formatted text
            fields[prefix + key] = value["raw"]
        elif (
            isinstance(value, dict)
            and not _key(key)
            and not (inner := _split(value, f"{prefix}{key}."))[1]
        ):
            fields |= inner[0]
        elif value and (isinstance(value, dict) or isinstance(value[0], list | dict)):
            members[key] = value
    return fields, members


def _records(node: Any, path: str, around: Fields, keys: Fields) -> Iterator[tuple[str, _Record]]:
    if isinstance(node, list):
        if len(node) > 1 and all(isinstance(row, list) for row in node):  # rows under a header
            node = [dict(zip(map(str, node[0]), row, strict=False)) for row in node[1:]]
        for item in node:
            yield from _records(item, path, around, keys)
    elif isinstance(node, dict):
        fields, members = _split(node)
        yield path, _Record(fields, around, keys)
        for key, member in members.items():
            said = _key(key)
            yield from _records(
                member, f"{path}.{'*' if said else key}", around | fields, keys | said
            )
