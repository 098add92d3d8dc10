examplesdir = $(pkgdatadir)/examples
dist_examples_DATA = \
  examples/bbm.opts \
  examples/goy.opts \
  examples/kepler.opts \
  examples/kovalevskaya.opts \
  examples/lorentz.opts \
  examples/navier_stokes.opts \
  examples/phi.c \
  examples/relaxation.opts
