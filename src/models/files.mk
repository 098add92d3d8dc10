libmodel_la_SOURCES += \
  src/models/euler2d/euler2d.c \
  src/models/euler2d/euler2d.h \
  src/models/model.c \
  src/models/model.h \
  src/models/ode/ode.c \
  src/models/ode/ode.h \
  src/models/shallow_water/bounds.c \
  src/models/shallow_water/diagnostics.c \
  src/models/shallow_water/fluxes.c \
  src/models/shallow_water/general_sweep.c \
  src/models/shallow_water/internal.h \
  src/models/shallow_water/invariants.c \
  src/models/shallow_water/line_sweep.c \
  src/models/shallow_water/operator.c \
  src/models/shallow_water/output.c \
  src/models/shallow_water/physics.c \
  src/models/shallow_water/planes.c \
  src/models/shallow_water/rates.c \
  src/models/shallow_water/shallow_water.c \
  src/models/shallow_water/shallow_water.h \
  src/models/shallow_water/sources.c \
  src/models/shallow_water/wave_sweep.c
