site_name: Turnout Lab
use_directory_urls: false  # so that the site also opens from disk
theme:
  name: readthedocs
  highlightjs: false  # it would load from the network
hooks: [scripts/site_pages.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            extensions: ["scripts/site_pages.py:Examples"]
            separate_signature: true
            show_source: false
            show_bases: false
            members_order: source
            # griffe cannot see a pydantic model's parameters; tests/core/test_manual.py checks them.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - tutorial.md
  - Using it:
      - guide.md
      - inputs.md
      - trust.md
      - groups.md
      - parties.md
      - flows.md
      - sharing.md
      - teaching.md
      - hosting.md
  - Methods:
      - models.md
      - sensitivity.md
      - simulation.md
      - validation.md
      - performance.md
  - Programming:
      - interfaces.md
      - reference.md
      - architecture.md
      - development.md
