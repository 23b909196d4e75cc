"""The parts of `prove`. They run on a bare node, so they need only Python 3.8 and NumPy."""
