site_name: sbmlmicro
site_description: Disease microsimulation that others can reproduce, through SBML Arrays
use_directory_urls: false  # so that the site can be read from a folder too

theme:
  name: material
  font: false  # the theme would fetch its own
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
extra:
  generator: false
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - Starting:
      - tutorial.md
      - mist.md
      - epimod.md
  - Writing a model:
      - model-file.md
      - tables.md
      - processes.md
      - populations.md
      - reports.md
      - outcomes.md
      - flow-models.md
      - offl.md
      - files.md
  - Running it:
      - commands.md
      - python.md
      - html-report.md
      - clusters.md
      - codes.md
      - limits.md
  - Analyses:
      - compare.md
      - calibration.md
      - parameters.md
      - sensitivity.md
      - surveys.md
  - SBML:
      - sbml.md
      - archives.md
      - arrays.md
      - interpreter.md
  - Evidence:
      - reproducibility.md
      - other-simulators.md
      - conformance.md
      - benchmarks.md
  - The code:
      - architecture.md
      - contributing.md
