"""Under `pytest --spawn`, every Python that a test starts imports this, and so starts processes as Windows does."""

import multiprocessing

multiprocessing.set_start_method("spawn")
