// A brick of a few cells, with a physical group of each dimension.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 10, 10};
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Transfinite Volume{1};
Physical Point("corner") = {1};
Physical Curve("edge") = {1};
Physical Surface("z_min") = {5};
Physical Volume("crystal") = {1};
