libmodel_la_SOURCES += \
  src/models/model.c \
  src/models/model.h
