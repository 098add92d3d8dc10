EXTRA_DIST += \
  tests/conftest.py \
  tests/launch.py \
  tests/test_unit.py
