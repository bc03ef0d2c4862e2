// gmsh -2 -order 2 shedding.geo
far = 0.065;
wake = 0.036;
near = 0.0135;
Point(1) = {0, 0, 0, far}; Point(2) = {2.2, 0, 0, 1.3*far}; Point(3) = {2.2, 0.41, 0, 1.3*far}; Point(4) = {0, 0.41, 0, far};
Point(5) = {0.2, 0.2, 0, near};
Point(6) = {0.25, 0.2, 0, near}; Point(7) = {0.2, 0.25, 0, near}; Point(8) = {0.15, 0.2, 0, near}; Point(9) = {0.2, 0.15, 0, near};
Point(10) = {0.45, 0, 0, wake}; Point(11) = {0.45, 0.41, 0, wake};
Line(1) = {1, 10}; Line(9) = {10, 2}; Line(2) = {2, 3}; Line(3) = {3, 11}; Line(10) = {11, 4}; Line(4) = {4, 1};
Circle(5) = {6, 5, 7}; Circle(6) = {7, 5, 8}; Circle(7) = {8, 5, 9}; Circle(8) = {9, 5, 6};
Curve Loop(1) = {1, 9, 2, 3, 10, 4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 9, 3, 10};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
