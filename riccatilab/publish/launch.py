"""The Sphinx extension that gives each notebook's page its launch buttons.

The theme's own would also point pages that are Markdown in the repository at notebooks that do
not exist, and would send a reader to Colab without the package.
"""

from html import escape
from typing import Any

from sphinx.application import Sphinx

from riccatilab.publish.repository import Repository

SETTING = "launch_repository"
# Keys stop here, because Sphinx would swallow the Escape that closes it.
_COLAB_NOTE = """
<dialog id="rl-colab" popover aria-label="Run this notebook in Colab"
  onkeydown="event.stopPropagation()" style="margin: auto;
  width: min(40rem, 92vw); padding: 1rem 1.25rem; border: 1px solid var(--pst-color-border);
  border-radius: 0.5rem; color: var(--pst-color-text-base);
  background: var(--pst-color-background); box-shadow: 0 0 0 100vmax #0006">
<p>Colab does not have riccatilab. Copy these lines, paste them into a new cell at the top of the
notebook, and run all the cells.</p>
<div class="highlight" style="margin-bottom: 0.75rem">
<pre style="white-space: pre-wrap; overflow-wrap: anywhere">{cell}</pre>
</div>
<a href="{address}" target="_blank" rel="noopener" autofocus>Open the notebook in Colab</a>
<button class="btn btn-sm" style="float: right; color: inherit" popovertarget="rl-colab"
  popovertargetaction="hide">Close</button>
</dialog>
"""


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value(SETTING, {}, "html")
    # After the theme has made its list of buttons.
    app.connect("html-page-context", _add_buttons, priority=950)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _add_buttons(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    if not (app.config[SETTING] and page.startswith("notebooks/")):
        return
    repository, notebook = Repository(**app.config[SETTING]), f"{page}.ipynb"
    buttons = [_button("Binder", "logo_binder.svg", type="link", url=repository.binder(notebook))]
    if address := repository.colab(notebook):
        show = "document.getElementById('rl-colab').showPopover()"
        buttons.append(_button("Colab", "logo_colab.png", type="javascript", javascript=show))
        context["body"] += _COLAB_NOTE.format(cell=escape(repository.colab_cell()), address=address)
    menu = {"tooltip": "Run this notebook", "icon": "fas fa-rocket", "label": "launch-buttons"}
    context["header_buttons"].insert(0, {"type": "group", "buttons": buttons, **menu})


def _button(service: str, logo: str, **action: str) -> dict[str, str]:
    return {"text": service, "icon": f"_static/images/{logo}", **action}
