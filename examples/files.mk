examplesdir = $(pkgdatadir)/examples
dist_examples_DATA = \
  examples/goy.opts \
  examples/lorentz.opts \
  examples/phi.c \
  examples/relaxation.opts
