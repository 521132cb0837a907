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

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/docstrings.py]
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warnings: false}
            docstring_section_style: list
            filters: ["!^_", "!^.dtype$", "!^(from_core|contents)$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            show_overloads: false
            line_length: 80
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

markdown_extensions:
  - def_list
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
      - With Sionna's decoder: with-sionna.md
      - BICM: interleaving.md
      - Detecting errors: detection.md
      - Retransmission: harq.md
      - The PUSCH chain: pusch.md
      - Multilevel codes: multilevel.md
      - Studies: studies.md
      - Comparing with 5G for a proposal: proposals.md
      - Decoding modes: decoding.md
      - Building codes:
          - DP-polar tables: tables.md
          - Precoded codes: precoded.md
          - 5G's codes: 5g.md
          - A search for one code: design.md
          - Any length: any-length.md
      - Files: files.md
      - Long runs: long-runs.md
      - Recipes: recipes.md
  - Results:
      - In a whole link: whole-link.md
      - In one transmission: gains.md
      - Errors of the modes: accuracy.md
      - Speed: speed.md
      - The paper: paper.md
  - Reference:
      - API:
          - Overview: api.md
          - Layers: api-layers.md
          - Codes: api-codes.md
          - Decoders for NumPy: api-decoders.md
          - Studies and bounds: api-studies.md
          - Searches and tables: api-searches.md
          - Files: api-files.md
      - The command line: cli.md
      - Conventions: conventions.md
      - Formats: formats.md
      - Methods: methods.md
      - Upgrade notes: upgrading.md
      - Development: development.md
