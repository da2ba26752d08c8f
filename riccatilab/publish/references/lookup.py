"""Write what the previews and the search look up: each target, and each place of each term."""

import json
from collections.abc import Iterator
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from riccatilab.publish.references.index import entries
from riccatilab.publish.references.targets import book_targets


def write_lookup(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        rows = json.dumps(list(_rows(app.env)), separators=(",", ":"))
        # A script, because a page opened from a file cannot fetch data.
        script = Path(app.outdir, "_static", "targets.js")
        script.write_text(f"window.bookTargets = {rows};\n", encoding="utf-8")


def _rows(env: BuildEnvironment) -> Iterator[dict[str, str]]:
    for target in book_targets(env).values():
        yield {"name": target.name, "anchor": target.anchor, **vars(target)}
    index = [entry for page in sorted(env.found_docs) for entry in entries(env, page)]
    for entry in index:
        meant = [e for e in index if entry.see in (e.name, e.parent)] if entry.see else [entry]
        for place in (place for other in meant for place in other.places):
            yield {"kind": "term", "name": entry.name, **vars(place)}
