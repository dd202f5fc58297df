import os

# As the command line does, and before numpy loads: BLAS threads only fight the tests' workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
