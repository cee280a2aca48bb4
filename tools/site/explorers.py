"""Find a notebook's explorers, and write each as HTML that `static/explorer.js` brings to life."""

import ast
import json
from html import escape
from typing import Any

from frames import FOLDER, PACKAGE


def imported_names(code: str) -> dict[str, str]:
    """The full dotted name of each name that `code` imports."""
    names: dict[str, str] = {}
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            names |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            names |= {alias.asname or alias.name: alias.name for alias in node.names}
    return names


def full_name(call: ast.Call, imports: dict[str, str]) -> str:
    """What is called, with its first name replaced by what was imported under that name."""
    first, dot, rest = ast.unparse(call.func).partition(".")
    return imports.get(first, first) + dot + rest


def called_in(code: str, imports: dict[str, str]) -> list[str]:
    """The module of each explorer that `code` makes."""
    calls = [full_name(node, imports) for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    return [name.split(".")[-2] for name in calls if name.startswith(PACKAGE) and name.endswith(".explorer")]


def control_html(control: dict[str, Any], key: str) -> str:
    """A menu or a slider. It is disabled until the script runs, since it could do nothing."""
    start = control["start"]
    label = f'<label for="{key}">{escape(control["label"])}</label>'
    shared = f'id="{key}" autocomplete="off" disabled'
    if control["is_menu"]:
        options = "".join(
            f'<option value="{index}"{" selected" if index == start else ""}>{escape(step)}</option>'
            for index, step in enumerate(control["steps"])
        )
        return f'<div class="explorer-control">{label}<select {shared}>{options}</select></div>'
    shown = escape(control["steps"][start])
    ends = f'min="0" max="{len(control["steps"]) - 1}"'
    slider = f'<input type="range" {shared} {ends} value="{start}" aria-valuetext="{shown}">'
    readout = f'<span class="explorer-readout" aria-hidden="true">{shown}</span>'
    return f'<div class="explorer-control">{label}{slider}{readout}</div>'


def fixed_html(fixed: list[list[str]]) -> str:
    items = "".join(f"<li>{escape(label)}: <b>{escape(value)}</b></li>" for label, value in fixed)
    return (
        '<div class="explorer-fixed"><p>These pictures were drawn in advance, so only two controls move. '
        '<a href="#run-this-notebook">The notebook</a> has them all, with every value. '
        f"Here the other settings are:</p><ul>{items}</ul></div>"
    )


def as_html(module: str, record: dict[str, Any], alt: str, key: str) -> str:
    """`record` is from `frames.draw`, and `key` sets this explorer apart from others on its page."""
    row, column = (control["start"] for control in record["controls"])
    start = record["frames"][row][column]
    frames = [frame for frames in record["frames"] for frame in frames]
    folder = f"../{FOLDER}/{module}/"
    width, height = record["size"]
    controls = [control_html(control, f"{key}-{index}") for index, control in enumerate(record["controls"])]
    data = json.dumps(record | {"folder": folder}, ensure_ascii=False).replace("<", r"\u003c")
    # The style sheet keeps room for the longest sentence and code, so that the page below holds still.
    room = {part: escape(max((frame[part] for frame in frames), key=len)) for part in ("sentence", "code")}
    code = f'<pre class="explorer-code" data-room="{room["code"]}"><span>{escape(start["code"])}</span></pre>'
    return f"""
<div class="explorer" role="group" aria-label="Explorer">
<div class="explorer-controls">{"".join(controls)}</div>
<noscript><p>The controls need JavaScript. This is the picture at their starting values.</p></noscript>
<div class="explorer-picture">
<img src="{folder}{start["picture"]}" alt="{escape(alt)}" width="{width}" height="{height}" loading="lazy">
</div>
<p class="explorer-sentence" data-room="{room["sentence"]}">
<span role="status">{escape(start["sentence"])}</span></p>
{code if room["code"] else ""}
{fixed_html(record["fixed"])}
<script type="application/json">{data}</script>
</div>
"""
