site_name: wind-surrogate
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - Tutorials:
      - tutorials/site-engineer.md
      - tutorials/load-engineer.md
      - tutorials/reliability-analyst.md
  - How-to:
      - how-to/turbine.md
      - how-to/farms.md
      - how-to/climate.md
      - how-to/terrain.md
      - how-to/what-if.md
      - how-to/curtailment.md
      - how-to/layout.md
      - how-to/verify.md
      - how-to/consumed.md
      - how-to/reliability.md
      - how-to/plug-ins.md
      - how-to/designs.md
      - how-to/campaigns.md
      - how-to/load-models.md
      - how-to/loads.md
      - how-to/mlife.md
      - how-to/extremes.md
      - how-to/stability.md
      - how-to/upscaling.md
      - how-to/new-wisper.md
  - Methods:
      - methods/site-study.md
      - methods/wakes.md
      - methods/mast-statistics.md
      - methods/surfaces.md
      - methods/validation.md
      - methods/campaign-studies.md
  - Reference:
      - reference/study-file.md
      - reference/results.md
      - reference/variants.md
      - reference/commands.md
      - reference/files.md
      - reference/limits.md
      - reference/python.md
      - reference/api.md
      - reference/glossary.md
      - reference/performance.md
      - reference/architecture.md
