libmodel_la_SOURCES += \
  src/io/gridded.h \
  src/io/table.h
