examplesdir = $(pkgdatadir)/examples
