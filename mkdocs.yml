site_name: rsbench
site_description: Choose the best of k simulated systems, and know how sure the choice is
use_directory_urls: false
strict: true

theme:
  name: material
  font: false
  icon:
    logo: material/podium-gold
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.top, search.highlight, toc.integrate]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: {icon: material/weather-night, name: Dark page}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: {icon: material/weather-sunny, name: Light page}
extra_css: [site_parts/style.css]

# A page in docs/ that is not listed here appears under "More".
nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - choosing.md
      - glossary.md
  - Choosing the best system:
      - records.md
      - systems.md
      - replications.md
      - search.md
      - goals.md
      - answer.md
      - doubts.md
  - Procedures:
      - methods.md
      - auto.md
      - standard.md
      - procedures.md
  - Experiments:
      - configs.md
      - populations.md
      - results.md
      - checking.md
      - reproduction.md
      - studies.md
  - Reference:
      - parameters.md
      - api.md
      - reference/rsbench.md
      - reference/rsbench.procedures.md
      - reference/rsbench.stats.md
      - performance.md
      - development.md

exclude_docs: |
  *.py
  __pycache__/

validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/site_parts/contents.py
  - docs/site_parts/links.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            heading_level: 2
            line_length: 90
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
            members_order: source

markdown_extensions:
  - abbr
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the same anchors as on GitHub
