libmodel_la_SOURCES += \
  src/models/model.c \
  src/models/model.h \
  src/models/ode/ode.c \
  src/models/ode/ode.h
