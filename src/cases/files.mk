libmodel_la_SOURCES += \
  src/cases/case.h \
  src/cases/euler2d.c \
  src/cases/four_body.c \
  src/cases/goy.c \
  src/cases/kepler_polar.c \
  src/cases/lorentz.c \
  src/cases/lotka_volterra.c \
  src/cases/relaxation.c \
  src/cases/table.c \
  src/cases/three_wave.c
