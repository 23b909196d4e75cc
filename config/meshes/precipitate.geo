// A sphere in the middle of a cube, in nm. Mesh it with: gmsh -3 precipitate.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 60, 60, 60};
Sphere(2) = {30, 30, 30, 11};
BooleanFragments{Volume{1, 2}; Delete;}{}
Physical Volume("precipitate") = {2};
Physical Volume("matrix") = {3};
Mesh.MeshSizeMax = 18;
Mesh.MeshSizeFromCurvature = 8;
