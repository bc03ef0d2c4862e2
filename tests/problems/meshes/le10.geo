// NAFEMS LE10: LE1's outline, 0.6 thick, with a line around the middle of its outer face.
// Mesh it with: gmsh -3 le10.geo
Point(1) = {0, 0, -0.3};
Point(2) = {2, 0, -0.3};
Point(3) = {3.25, 0, -0.3};
Point(4) = {0, 2.75, -0.3};
Point(5) = {0, 1, -0.3};
Line(1) = {2, 3};
Ellipse(2) = {3, 1, 3, 4};
Line(3) = {4, 5};
Ellipse(4) = {5, 1, 2, 2};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1} = 7 Using Progression 1.4;
Transfinite Curve{3} = 7 Using Progression 1/1.4;
Transfinite Curve{2} = 9 Using Progression 1.1;
Transfinite Curve{4} = 9 Using Progression 1/1.35;
Transfinite Surface{1};
Recombine Surface{1};
lower[] = Extrude{0, 0, 0.3}{Surface{1}; Layers{2}; Recombine;};
upper[] = Extrude{0, 0, 0.3}{Surface{lower[0]}; Layers{2}; Recombine;};
middle[] = Boundary{Surface{lower[0]};};
Physical Volume("plate", 1) = {lower[1], upper[1]};
Physical Surface("bottom", 11) = {lower[2], upper[2]};
Physical Surface("outer", 12) = {lower[3], upper[3]};
Physical Surface("left", 13) = {lower[4], upper[4]};
Physical Surface("top", 14) = {upper[0]};
Physical Curve("midline", 21) = {middle[1]};
Mesh.ElementOrder = 2;
