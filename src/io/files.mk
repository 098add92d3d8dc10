libmodel_la_SOURCES += \
  src/io/gridded.h \
  src/io/observer.h \
  src/io/problem.h \
  src/io/table.h \
  src/io/text.c \
  src/io/text.h
