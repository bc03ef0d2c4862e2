// A quarter of a 200 mm by 100 mm plate with a hole, in metres.
// Mesh it with: gmsh -2 holed_plate.geo
DefineConstant[radius = 0.02, size = 0.01];
Point(1) = {0, 0, 0};
Point(2) = {radius, 0, 0, size/3};
Point(3) = {0.1, 0, 0, size};
Point(4) = {0.1, 0.05, 0, size};
Point(5) = {0, 0.05, 0, size/2};
Point(6) = {0, radius, 0, size/8};
Line(1) = {2, 3};
Line(2) = {3, 4};
Line(3) = {4, 5};
Line(4) = {5, 6};
Circle(5) = {6, 1, 2};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};
Mesh.ElementOrder = 2;

Physical Surface("plate", 1) = {1};
Physical Curve("along", 11) = {1};
Physical Curve("pulled", 12) = {2};
Physical Curve("across", 14) = {4};
Physical Curve("hole", 15) = {5};
