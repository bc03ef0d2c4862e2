// A beam that rests on the tips of two triangular piers. Lines across it, over the piers and at its middle, are where
// the map in bridge.prm has its kinks.
// Mesh it with: gmsh -2 bridge.geo
SetFactory("OpenCASCADE");
at[] = {0, 0.15, 1.5, 2.85, 3};
For i In {0:3}
  Rectangle(1 + i) = {at[i], 0.2, 0, at[i + 1] - at[i], 0.3};
EndFor
For i In {0:1}
  p = newp;
  Point(p) = {at[1 + 2*i] - 0.1, 0, 0};
  Point(p + 1) = {at[1 + 2*i] + 0.1, 0, 0};
  Point(p + 2) = {at[1 + 2*i], 0.2, 0};
  c = newc;
  Line(c) = {p, p + 1};
  Line(c + 1) = {p + 1, p + 2};
  Line(c + 2) = {p + 2, p};
  loop = newll;
  Curve Loop(loop) = {c:c + 2};
  Plane Surface(5 + i) = {loop};
EndFor
Coherence;
Mesh.MeshSizeMax = 0.06;

Physical Surface("beam", 1) = {1:4};
Physical Surface("left_pier", 2) = {5};
Physical Surface("right_pier", 3) = {6};
Physical Curve("ground", 11) = Curve In BoundingBox{-1, -0.01, -1, 4, 0.01, 1};
Physical Curve("deck", 12) = Curve In BoundingBox{-1, 0.49, -1, 4, 0.51, 1};
Physical Curve("ends", 13) = {Curve In BoundingBox{-0.01, 0, -1, 0.01, 1, 1}, Curve In BoundingBox{2.99, 0, -1, 3.01, 1, 1}};
