libmodel_la_SOURCES += \
  src/models/euler2d/euler2d.c \
  src/models/euler2d/euler2d.h \
  src/models/model.c \
  src/models/model.h \
  src/models/ode/ode.c \
  src/models/ode/ode.h
