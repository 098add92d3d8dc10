libmodel_la_SOURCES += \
  src/io/cells.c \
  src/io/cells.h \
  src/io/edges.c \
  src/io/gauge_table.c \
  src/io/gridded.h \
  src/io/observer.h \
  src/io/problem.h \
  src/io/table.h \
  src/io/text.c \
  src/io/text.h \
  src/io/units.h
