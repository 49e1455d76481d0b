site_name: epitau
site_description: Epidemics in which infectiousness changes over the course of an infection
theme:
  name: readthedocs
  highlightjs: false
extra_css: [tables.css]
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - The model: model.md
  - Choosing a method: methods.md
  - Input files: input-files.md
  - Scenarios: scenarios.md
  - Commands: commands.md
  - Interventions: interventions.md
  - Sweeps, comparisons and clusters: studies.md
  - Figures and reports: figures.md
  - Stored results: stored-results.md
  - Worked examples: examples.md
  - The paper's results: paper.md
  - Validation: validation.md
  - Performance and limits: performance.md
  - Architecture and contributing: architecture.md
  - Reference: reference.md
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
