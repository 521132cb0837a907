site_name: sionna-dppolar
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  __pycache__

theme:
  name: material
  font: false  # the site loads nothing from the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex: {generic: true}

validation:
  omitted_files: warn
  anchors: warn

nav:
  - Start:
      - First steps: index.md
      - The terms: basics.md
      - Which code to take: choosing.md
  - Guides:
      - Layers: layers.md
      - QAM and OFDM: interleaving.md
      - Multilevel codes: multilevel.md
      - Studies: studies.md
      - Decoding modes: decoding.md
      - Building codes:
          - Precoded codes: precoded.md
          - 5G's codes: 5g.md
          - A search for one code: design.md
          - The paper's tables: tables.md
          - Any length: any-length.md
      - Files: files.md
      - Long runs: long-runs.md
      - Recipes: recipes.md
  - Results:
      - Gains over 5G: gains.md
      - Errors of the modes: accuracy.md
      - Speed: speed.md
      - The paper: paper.md
  - Reference:
      - API: api.md
      - Conventions: conventions.md
      - Formats: formats.md
      - Methods: methods.md
      - Development: development.md
