"""The entry point of the bain-plot archive."""

import sys

try:
    from command import main
except ImportError as error:
    sys.exit(f"bain-plot: {error}; it needs NumPy, h5py and matplotlib in {sys.executable}")

sys.exit(main())
