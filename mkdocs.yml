# `make docs` builds the manual into build/site. The site loads nothing from the network.
site_name: lppgrid
site_description: Design lifetime pension pools by simulation
site_dir: build/site
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]   # so that search works in a site opened from the disk
extra_css: [assets/site.css]

hooks: [tools/site_links.py]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            extensions: [tools/site_docstrings.py]
            filters:
              - "!^_"
              # What only the shipped markets use.
              - "!^(calendar|fixed_scenarios|has_prices|idle|independent|offers|random|remarks|sample|survey)$"
            heading_level: 2
            show_root_heading: true
            show_bases: false
            show_source: false
            show_labels: false
            separate_signature: true
            line_length: 80

markdown_extensions:
  - tables
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on a code host.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - Recipes:
      - recipes/choosing.md
      - recipes/pool-size.md
      - recipes/smoothing.md
      - recipes/spouses.md
      - recipes/this-years-adjustment.md
      - recipes/history.md
      - recipes/comparing.md
      - recipes/own-rule.md
      - recipes/million-designs.md
      - recipes/sharing.md
  - Reference:
      - Studies:
          - study-file.md
          - settings.md
          - files.md
          - market-files.md
          - warnings.md
      - Models:
          - models.md
          - plugins.md
          - stochastic-mortality.md
          - targeting.md
          - calibration.md
          - tontines.md
          - defined-benefit.md
      - Results:
          - measures.md
          - optimum.md
          - report.md
          - store.md
          - sharing.md
      - Large runs:
          - clusters.md
          - recovery.md
          - speed.md
      - Python:
          - python.md
          - api.md
      - Sources:
          - validation.md
          - bibliography.md
  - Notes:
      - notes/replication.md
      - notes/targeting.md
      - notes/accuracy.md
      - notes/fitted-models.md
      - notes/reading-files.md
      - notes/store-format.md
      - notes/clusters.md
  - Contributing:
      - contributing.md
      - architecture.md
      - notes/kernels.md
