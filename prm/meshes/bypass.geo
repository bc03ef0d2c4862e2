// A vessel of three unit squares, with a fourth as a branch on its right.
// Mesh it with: gmsh -2 bypass.geo
SetFactory("OpenCASCADE");
For j In {0:2}
  Rectangle(1 + j) = {0, j, 0, 1, 1};
EndFor
Rectangle(4) = {1, 1, 0, 1, 1};
Coherence;
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};

Physical Surface("below", 1) = {1};
Physical Surface("junction", 2) = {2};
Physical Surface("above", 3) = {3};
Physical Surface("branch", 4) = {4};
Physical Curve("inlet", 11) = Curve In BoundingBox{1.9, 0, -1, 2.1, 3, 1};
Physical Curve("outlet", 12) = Curve In BoundingBox{-1, -0.1, -1, 2, 0.1, 1};
