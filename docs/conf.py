"""The site: `sphinx-build -W docs site`. It shows the files as they are, and runs nothing."""

from importlib.metadata import version as installed

project = "jaxpore"
release = installed("jaxpore")

extensions = ["myst_nb", "sphinx_copybutton", "sphinx_external_toc"]
external_toc_path = "contents.yml"  # so that the pages need no directive, and read as plain Markdown
exclude_patterns = ["tools", "**/.ipynb_checkpoints"]
nitpicky = True
smartquotes = False  # quotes stand for strings of Python, and two hyphens for a flag
myst_heading_anchors = 4
nb_execution_mode = "off"
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_title = f"jaxpore {release}"
html_show_copyright = False
html_show_sourcelink = html_copy_source = html_use_index = False
