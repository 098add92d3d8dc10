check_PROGRAMS = \
  tests/unit/test_cons \
  tests/unit/test_cpg \
  tests/unit/test_cpg_solver \
  tests/unit/test_exponential_control \
  tests/unit/test_exponential_forms \
  tests/unit/test_exponential_order \
  tests/unit/test_exponential_stiff \
  tests/unit/test_fourier \
  tests/unit/test_gridded \
  tests/unit/test_invariant \
  tests/unit/test_krylov \
  tests/unit/test_observer \
  tests/unit/test_pages \
  tests/unit/test_phi \
  tests/unit/test_phi_interface \
  tests/unit/test_phi_scalar \
  tests/unit/test_polynomial \
  tests/unit/test_rational \
  tests/unit/test_relax \
  tests/unit/test_schedule \
  tests/unit/test_tables \
  tests/unit/test_volumes \
  tests/unit/test_water_convergence \
  tests/unit/test_water_operators

check_LTLIBRARIES = tests/unit/libsupport.la
tests_unit_libsupport_la_SOURCES = \
  tests/unit/grid_files.c \
  tests/unit/grid_files.h \
  tests/unit/phi_reference.c \
  tests/unit/phi_reference.h \
  tests/unit/problem.c \
  tests/unit/problem.h \
  tests/unit/ring.c \
  tests/unit/ring.h \
  tests/unit/samples.c \
  tests/unit/samples.h \
  tests/unit/unit.h \
  tests/unit/water.c \
  tests/unit/water.h

unit_libs = tests/unit/libsupport.la libmodel.la $(CMOCKA_LIBS)
tests_unit_test_cons_LDADD = $(unit_libs)
tests_unit_test_cpg_LDADD = $(unit_libs)
tests_unit_test_cpg_solver_LDADD = $(unit_libs)
tests_unit_test_exponential_control_LDADD = $(unit_libs)
tests_unit_test_exponential_forms_LDADD = $(unit_libs)
tests_unit_test_exponential_order_LDADD = $(unit_libs)
tests_unit_test_exponential_stiff_LDADD = $(unit_libs)
tests_unit_test_fourier_LDADD = $(unit_libs)
tests_unit_test_gridded_LDADD = $(unit_libs)
tests_unit_test_invariant_LDADD = $(unit_libs)
tests_unit_test_krylov_LDADD = $(unit_libs)
tests_unit_test_observer_LDADD = $(unit_libs)
tests_unit_test_pages_LDADD = $(unit_libs)
tests_unit_test_phi_LDADD = $(unit_libs)
tests_unit_test_phi_interface_LDADD = $(unit_libs)
tests_unit_test_phi_scalar_LDADD = $(unit_libs)
tests_unit_test_polynomial_LDADD = $(unit_libs)
tests_unit_test_rational_LDADD = $(unit_libs)
tests_unit_test_relax_LDADD = $(unit_libs)
tests_unit_test_schedule_LDADD = $(unit_libs)
tests_unit_test_tables_LDADD = $(unit_libs)
tests_unit_test_volumes_LDADD = $(unit_libs)
tests_unit_test_water_convergence_LDADD = $(unit_libs)
tests_unit_test_water_operators_LDADD = $(unit_libs)
