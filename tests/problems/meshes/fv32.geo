// NAFEMS FV32: a tapered membrane. Mesh it with: gmsh -2 fv32.geo
Point(1) = {0, -2.5, 0};
Point(2) = {10, -0.5, 0};
Point(3) = {10, 0.5, 0};
Point(4) = {0, 2.5, 0};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 5;
Transfinite Curve{2, 4} = 3;
Transfinite Surface{1};
Recombine Surface{1};
Physical Surface("plate", 1) = {1};
Physical Curve("right", 12) = {2};
Physical Curve("left", 14) = {4};
Physical Point("lower_left", 21) = {1};
Physical Point("lower_right", 22) = {2};
