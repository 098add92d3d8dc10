libmodel_la_SOURCES += \
  src/cases/case.h \
  src/cases/goy.c \
  src/cases/lorentz.c \
  src/cases/relaxation.c \
  src/cases/table.c
