libmodel_la_SOURCES += \
  src/driver/arguments.c \
  src/driver/arguments.h \
  src/driver/checks.c \
  src/driver/failure.c \
  src/driver/failure.h \
  src/driver/loop.c \
  src/driver/method.c \
  src/driver/names.c \
  src/driver/names.h \
  src/driver/options.c \
  src/driver/report.c \
  src/driver/restart.c \
  src/driver/rosenbrock.c \
  src/driver/run.c \
  src/driver/run.h \
  src/driver/schedule.c \
  src/driver/schedule.h \
  src/driver/stop.c \
  src/driver/stop.h
