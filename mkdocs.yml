# The manual as a site: `make docs`. It must work from a folder, with no internet.
site_name: anwser-abm
site_description: Watch a financial crisis spread from bank to bank, and try ways to stop it.
copyright: The anwser-abm contributors. MIT licence.
site_dir: build/site
hooks: [docs/website.py]
exclude_docs: |
  /*.py
  __pycache__/
not_in_nav: /examples/*.md

theme:
  name: material
  font: false # or it loads web fonts
  icon:
    logo: material/bank
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
    - toc.integrate
extra_css: [website.css]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js] # see docs/website.py

plugins: [search, offline]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Step through a crisis:
      - app.md
      - data.md
  - Teach:
      - teaching.md
      - class.md
      - Handout: handout.md
  - Try an idea:
      - tutorial.md
      - lab.md
      - risk.md
      - experiments.md
      - examples/README.md
      - classics.md
      - paper.md
  - Reference:
      - model.md
      - code.md
      - behaviors.md
      - hooks.md
      - estimates.md
      - app-details.md
      - class-details.md
      - lesson-files.md
      - classics-details.md
      - commands.md
      - python.md
      - Classes and functions: reference.md
      - files.md
      - keys.md
      - speed.md
      - upgrading.md
      - development.md
