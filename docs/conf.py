"""Sphinx settings for the web edition, which docs/build_site.py builds."""

project = html_title = "lifelab"
author = "the lifelab contributors"
copyright = f"2026, {author}. MIT licence"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the stored outputs are the tested ones
nb_merge_streams = True
nb_code_prompt_show = "Show the code that draws this"
nb_code_prompt_hide = "Hide the code"

default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
add_module_names = False

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "navbar_persistent": []}
html_context = {"default_mode": "light"}
html_copy_source = False
html_static_path = ["site.css", "panel.js"]
html_css_files = ["site.css"]
html_js_files = ["panel.js"]
html_show_search_summary = False  # a browser will not fetch the excerpts from a folder on disk
