"""Pictures of Seiche's results: the commands seiche-plot and seiche-gather."""
import os

# A job that is still running holds HDF5's lock on its output.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
