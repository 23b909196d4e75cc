// A tapered pillar on a base, in nm. Mesh it with: gmsh -3 pillar.geo
SetFactory("OpenCASCADE");
Box(1) = {-24, -24, 0, 48, 48, 12};
Cone(2) = {0, 0, 12, 0, 0, 48, 14, 12};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("crystal") = {3};
Physical Surface("bottom") = Surface In BoundingBox{-25, -25, -1, 25, 25, 1};
Physical Surface("top") = Surface In BoundingBox{-25, -25, 59, 25, 25, 61};
Mesh.MeshSizeMin = 10;
Mesh.MeshSizeMax = 12;
