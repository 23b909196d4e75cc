site_name: bain
site_dir: build/site
use_directory_urls: false  # So the site also reads from a folder, with no server.
theme: {name: readthedocs, highlightjs: false}
hooks: [docs/hooks.py]
exclude_docs: "hooks.py\n__pycache__"
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - Learn: [tutorial.md, gallery.md, install.md]
  - Use: [case.md, materials.md, experiments.md, memory.md, periodic.md, adaptive.md, output.md, python.md, measured.md, cluster.md, backends.md, prove.md, keys.md]
  - Judge: [model.md, validation.md, comparisons.md, performance.md, scaling.md, portability.md]
  - Develop: [solver.md, architecture.md, contributing.md]
