EXTRA_DIST += \
  tests/checks.mk \
  tests/conftest.py \
  tests/launch.py \
  tests/test_unit.py
