"""Rewrite the tables of docs/settings.md from the declaration of the settings."""

import json
import re
from pathlib import Path

from pydantic import BaseModel

from napari_idtrack.settings._cascade import CascadeSettings
from napari_idtrack.settings._settings import OF_CASCADE, Example, Region, Settings

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"

_HEADER = "| Key | Values | Default | Meaning |\n| --- | --- | --- | --- |\n"
_TABLE = re.compile(re.escape(_HEADER) + r"(?:\|.*\n)*")
_BOUNDS = {
    **dict.fromkeys(("minimum", "ge"), "≥"),
    **dict.fromkeys(("exclusiveMinimum", "gt"), ">"),
    **dict.fromkeys(("maximum", "le"), "≤"),
    **dict.fromkeys(("exclusiveMaximum", "lt"), "<"),
}
_TYPES = {"integer": "whole number", "number": "number", "boolean": "`true`, `false`"}


def updated(page: str) -> str:
    """The page with its tables for the settings, an example, a region and the cascade."""
    tables = [*map(_table, (Settings, Example, Region, CascadeSettings)), ""]
    return "".join(text + table for text, table in zip(_TABLE.split(page), tables, strict=True))


def _table(model: type[BaseModel]) -> str:
    rows = [_HEADER]
    for name, schema in model.model_json_schema()["properties"].items():
        if model is Settings and name in OF_CASCADE:
            continue
        default = schema.get("default")
        shown = "needed" if "default" not in schema else "unset"
        if default is not None:
            shown = f"`{json.dumps(default)}`"
        rows.append(f"| `{name}` | {_values(schema)} | {shown} | {schema['description']} |\n")
    return "".join(rows)


def _values(schema: dict) -> str:
    schema = schema.get("anyOf", [schema])[0]
    if "enum" in schema:
        return ", ".join(f'`"{word}"`' for word in schema["enum"])
    if "prefixItems" in schema:
        return "two numbers"
    if schema["type"] == "array":
        return "list"
    bounds = [f"{sign} {schema[key]:,.12g}" for key, sign in _BOUNDS.items() if key in schema]
    return ", ".join([_TYPES[schema["type"]], *bounds])


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
