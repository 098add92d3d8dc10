dist_doc_DATA = \
  README.md \
  doc/clusters.md \
  doc/exponential.md \
  doc/input.md \
  doc/install.md \
  doc/phi.md \
  doc/plots.md \
  doc/shallow-water.md
