libmodel_la_SOURCES += \
  src/grid/fourier.c \
  src/grid/fourier.h
