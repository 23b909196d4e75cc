"""The entry point of the bain-campaign archive."""

import sys

try:
    from command import main
except ImportError as error:
    sys.exit(f"bain-campaign: {error}; it needs Python 3.11 and matplotlib in {sys.executable}")

sys.exit(main())
