site_name: n2o-pipeline
strict: true

# Nothing is loaded from the network, and the built site works when it is opened as files.
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, search.highlight]
  palette: {primary: blue grey, accent: blue}
plugins: [search, offline]
extra:
  generator: false
  # Without a script of this name, the plugin `offline` would fetch one.
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Tutorials:
      - tutorials/first-run.md
      - tutorials/worked-example.md
      - tutorials/own-plant.md
  - Jobs:
      - jobs/monthly-close.md
      - jobs/backfill.md
      - jobs/auditing.md
      - jobs/verifier.md
      - jobs/submitting.md
      - jobs/deploying.md
      - jobs/upgrading.md
      - jobs/contributing.md
  - Concepts:
      - concepts/how-it-works.md
      - concepts/hours.md
      - concepts/safeguards.md
      - concepts/architecture.md
  - The calculation:
      - methodologies/calculation.md
      - methodologies/measurement.md
      - methodologies/am0034.md
      - methodologies/am0051.md
      - methodologies/acm0019.md
      - methodologies/eu_ets.md
  - Reference:
      - reference/commands.md
      - reference/inputs.md
      - reference/exports.md
      - reference/logs.md
      - reference/findings.md
      - reference/review.md
      - reference/reports.md
      - reference/seals.md
      - reference/dagster.md
      - reference/python-and-sql.md
      - reference/tables.md
      - reference/releases.md
      - reference/benchmarks.md
      - reference/glossary.md
