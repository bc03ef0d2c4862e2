// gmsh -2 lake.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.125, -0.125, 0, 1.25, 1.25};
Rectangle(2) = {0, 0, 0, 1, 1};
Disk(3) = {0.55, 0.45, 0, 0.2};
Disk(4) = {0.55, 0.45, 0, 0.075};
BooleanDifference(5) = {Surface{1}; Delete;}{Surface{2};};
BooleanDifference(6) = {Surface{2}; Delete;}{Surface{3};};
BooleanDifference(7) = {Surface{3}; Delete;}{Surface{4}; Delete;};
Coherence;
Physical Surface("habitat", 1) = {6};
Physical Surface("collar", 2) = {5, 7};
Mesh.MeshSizeMax = 0.04;
