// An angle bracket with a filleted corner and a bush in its arm, in millimetres.
// Mesh it with: gmsh -3 bracket.geo
SetFactory("OpenCASCADE");
Box(1) = {0, -20, 0, 16, 40, 50};
Box(2) = {0, -20, 0, 80, 40, 10};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Box(4) = {16, -20, 10, 12, 40, 12};
Cylinder(5) = {28, -21, 22, 0, 42, 0, 12};
BooleanDifference(6) = {Volume{4}; Delete;}{Volume{5}; Delete;};
Box(7) = {0, -20, -20, 16, 40, 20};
Box(8) = {16, -20, -12, 12, 40, 12};
Cylinder(9) = {28, -21, -12, 0, 42, 0, 12};
BooleanDifference(10) = {Volume{8}; Delete;}{Volume{9}; Delete;};
BooleanUnion(11) = {Volume{3}; Delete;}{Volume{6, 7, 10}; Delete;};
Cylinder(12) = {62, 0, 0, 0, 0, 10, 11};
BooleanDifference(13) = {Volume{11}; Delete;}{Volume{12};};
Cylinder(14) = {62, 0, 0, 0, 0, 10, 6};
BooleanDifference(15) = {Volume{12}; Delete;}{Volume{14}; Delete;};
BooleanFragments{Volume{13, 15}; Delete;}{}

Physical Volume("body", 1) = {13};
Physical Volume("bush", 2) = {15};
Physical Surface("wall", 10) = Surface In BoundingBox{-1, -99, -99, 1, 99, 99};
Physical Surface("bore", 11) = Surface In BoundingBox{55, -7, -1, 69, 7, 11};
Mesh.MeshSizeMax = 8;
Mesh.MeshSizeFromCurvature = 10;
Mesh.ElementOrder = 2;
