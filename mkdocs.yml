site_name: jaxswarm
theme: readthedocs
use_directory_urls: false
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
            docstring_options: { warnings: false }
nav:
  - index.md
  - Your own problems: [solving.md, spaces.md, ask-tell.md, auto.md, discrete.md, multi-objective.md, applications.md]
  - Research: [running.md, accelerators.md, experiments.md, writing-a-variant.md, stability.md, bbob.md]
  - Evidence: [league.md, papers.md, published.md, performance.md]
  - Reference: [variants.md, command-line.md, api.md, migrating.md, architecture.md]
