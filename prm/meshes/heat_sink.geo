// A chip under a copper spreader and an aluminium sink with five fins, in metres.
// Mesh it with: gmsh -3 heat_sink.geo
SetFactory("OpenCASCADE");
mm = 1e-3;
Box(1) = {-5*mm, -5*mm, -3*mm, 10*mm, 10*mm, 1*mm};
Box(2) = {-12*mm, -12*mm, -2*mm, 24*mm, 24*mm, 2*mm};
Box(3) = {-20*mm, -20*mm, 0, 40*mm, 40*mm, 4*mm};
For i In {0:4}
  Box(10 + i) = {(-20 + 9.5*i)*mm, -20*mm, 4*mm, 2*mm, 40*mm, 20*mm};
EndFor
BooleanUnion(4) = {Volume{3}; Delete;}{Volume{10:14}; Delete;};
BooleanFragments{Volume{1, 2, 4}; Delete;}{}

Physical Volume("chip", 1) = {1};
Physical Volume("spreader", 2) = {2};
Physical Volume("sink", 3) = {4};
Physical Surface("fins", 10) = Surface In BoundingBox{-1, -1, 3.9*mm, 1, 1, 1};
Mesh.MeshSizeMax = 4*mm;
MeshSize{PointsOf{Volume{1};}} = 2*mm;
