EXTRA_DIST += \
  tests/checks.mk \
  tests/conftest.py \
  tests/drawing.py \
  tests/fixtures/format1.h5 \
  tests/fixtures/format1.nc \
  tests/fixtures/gauges.csv \
  tests/launch.py \
  tests/slurm/check_jobs.py \
  tests/slurm/cluster.py \
  tests/test_conservative.py \
  tests/test_cpg.py \
  tests/test_examples.py \
  tests/test_exponential_cases.py \
  tests/test_input.py \
  tests/test_install.py \
  tests/test_loading.py \
  tests/test_mistakes.py \
  tests/test_ocean.py \
  tests/test_plot.py \
  tests/test_quickstart.py \
  tests/test_restart.py \
  tests/test_run.py \
  tests/test_shelf.py \
  tests/test_shocks.py \
  tests/test_spectral.py \
  tests/test_tutorials.py \
  tests/test_unit.py
