libmodel_la_SOURCES += \
  src/grid/blockmap.c \
  src/grid/blockmap.h \
  src/grid/dmda.c \
  src/grid/dmda.h \
  src/grid/fourier.c \
  src/grid/fourier.h \
  src/grid/grid.c \
  src/grid/grid.h \
  src/grid/lanes.h \
  src/grid/pages.c \
  src/grid/pages.h \
  src/grid/patch.c \
  src/grid/patch.h \
  src/grid/probe.c \
  src/grid/probe.h \
  src/grid/sweep.c \
  src/grid/sweep.h
