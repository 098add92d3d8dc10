libmodel_la_SOURCES += \
  src/cases/case.h \
  src/cases/table.c
