site_name: epitau
site_description: Epidemics in which infectiousness changes over the course of an infection
theme:
  name: readthedocs
  highlightjs: false
extra_css: [tables.css]
nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - When to use epitau: alternatives.md
      - Upgrading from 0.1: upgrading.md
  - Guides:
      - Is it growing?: growth.md
      - How bad will it get?: town.md
      - Which model fits my counts?: fitting.md
      - Who drives it?: drivers.md
      - What should we do?: control.md
      - Will it come back?: long-run.md
      - Worked examples: examples.md
  - Look-up:
      - The model: model.md
      - Choosing a method: methods.md
      - Interventions: interventions.md
      - R(t) in detail: estimating.md
      - Sweeps, comparisons and clusters: studies.md
      - Input files: input-files.md
      - Scenarios: scenarios.md
      - Commands: commands.md
      - The page with sliders: explore.md
      - Figures and reports: figures.md
      - Stored results: stored-results.md
      - Reference: reference.md
  - Checks and design:
      - Validation: validation.md
      - The paper's results: paper.md
      - Performance and limits: performance.md
      - Architecture and contributing: architecture.md
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            merge_init_into_class: true
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
