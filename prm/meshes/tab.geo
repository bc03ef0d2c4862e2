// A square with a thin tab on its right side, and cells three times smaller near that side.
// Mesh it with: gmsh -2 tab.geo
h = 0.085;
Point(1) = {0, 0, 0, h};         Point(2) = {2, 0, 0, h/3};       Point(3) = {2, 0.5, 0, h/3};
Point(4) = {2, 0.65, 0, h/3};    Point(5) = {2.03, 0.65, 0, h/3}; Point(6) = {2.03, 1.3, 0, h/3};
Point(7) = {2, 1.3, 0, h/3};     Point(8) = {2, 1.5, 0, h/3};     Point(9) = {2, 2, 0, h/3};
Point(10) = {0, 2, 0, h};
For i In {1:10}
  Line(i) = {i, i % 10 + 1};
EndFor
Curve Loop(1) = {1:10};
Plane Surface(1) = {1};
Physical Curve("tab", 1) = {4, 5, 6};
Physical Curve("warm", 2) = {2, 8};
Physical Curve("cold", 3) = {1, 3, 7, 9, 10};
Physical Surface("body", 1) = {1};
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = h;
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 10*abs(x - 2))", h/3);
Background Field = 1;
