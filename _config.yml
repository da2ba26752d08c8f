title: riccatilab
author: The riccatilab contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, "**.ipynb_checkpoints"]

# `riccatilab book` runs the chapters itself, side by side, before Jupyter Book reads them.
execute:
  execute_notebooks: "off"
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath, colon_fence]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - riccatilab.publish.extension
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files:
      - [explorer.js, {defer: defer}]
      - [keyboard.js, {defer: defer}]
      - [print.js, {defer: defer}]
      - [search.js, {defer: defer}]
    # Otherwise the Tab key stops at every formula.
    mathjax3_config: {options: {menuOptions: {settings: {inTabOrder: false}}}}
    html_favicon: book/_static/favicon.svg
    html_theme_options:
      # The stock value shows a second search bar, and breaks the menu button on phones.
      navbar_persistent: []
      use_fullscreen_button: false
      home_page_in_toc: true
    html_context: {default_mode: auto}
    myst_heading_anchors: 3
    # The book's sliders need no widget library, which would load from outside.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    nb_merge_streams: true
    nb_code_prompt_show: "Show the code"
    nb_code_prompt_hide: "Hide the code"
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_rtype: false
    default_role: code
    highlight_language: text
