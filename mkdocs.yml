site_name: pep-run
site_description: Worst-case analysis of fixed-point, splitting and gradient methods
site_dir: target/site
# Links name their files, so that the site can also be read from a folder. Only its search needs a server.
use_directory_urls: false

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The site fetches nothing from elsewhere.
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css:
  - manual.css

plugins:
  - search

hooks:
  - manual/formulas.py

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Home: README.md
  - Tutorials:
      - tutorials/optimal-methods.md
      - tutorials/your-method.md
      - tutorials/from-pepit.md
  - Gallery: gallery.md
  - Reference:
      - reference/commands.md
      - reference/scan.md
      - reference/language.md
      - reference/classes.md
      - reference/python.md
      - reference/python-api.md
      - reference/pepit.md
      - reference/files.md
      - reference/json.md
      - reference/limits.md
      - reference/glossary.md
  - Inside:
      - inside/mathematics.md
      - inside/solvers.md
      - inside/architecture.md
      - inside/measurements.md
      - inside/claims.md
