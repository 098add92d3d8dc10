examplesdir = $(pkgdatadir)/examples
dist_examples_DATA = \
  examples/basin.opts \
  examples/bbm.opts \
  examples/burgers.opts \
  examples/compressible.opts \
  examples/dam_break.opts \
  examples/exponential.c \
  examples/goy.opts \
  examples/gyre.opts \
  examples/japan.opts \
  examples/japan_gauges.csv \
  examples/kepler.opts \
  examples/kovalevskaya.opts \
  examples/lorentz.opts \
  examples/navier_stokes.opts \
  examples/phi.c \
  examples/relaxation.opts \
  examples/shelf.opts
