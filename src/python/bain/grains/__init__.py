"""Makes a periodic mesh file of grains, with their orientations, from a map or at random.

>>> bain.grains.random(50, size_nm=2000, cells=8).save("cell.msh")
>>> bain.grains.read("scan.ang").resampled([40, 40, 1]).save("scan.msh")

A case then needs only `mesh.file`. The libraries that this takes come with `pip install bain[grains]`.
"""

from bain.grains.readers import read
from bain.grains.voronoi import random
from bain.grains.voxels import Grains

__all__ = ["Grains", "random", "read"]
