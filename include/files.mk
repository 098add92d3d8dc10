include_HEADERS = include/seiche.h
pkginclude_HEADERS = \
  include/seiche/conservative.h \
  include/seiche/cpg.h \
  include/seiche/exponential.h \
  include/seiche/invariant.h \
  include/seiche/operator.h \
  include/seiche/package.h \
  include/seiche/phi.h
