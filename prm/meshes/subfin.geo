// A post with a fin on each side of its top, as four blocks.
// Mesh it with: gmsh -2 subfin.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.15, 0, 0, 0.3, 0.4};
Rectangle(2) = {-0.15, 0.4, 0, 0.3, 0.2};
Rectangle(3) = {0.15, 0.4, 0, 0.5, 0.2};
Rectangle(4) = {-0.65, 0.4, 0, 0.5, 0.2};
Coherence;
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};

outer[] = Abs(CombinedBoundary{Surface{:};});
root[] = Curve In BoundingBox{-1, -0.01, -1, 1, 0.01, 1};
fins[] = Abs(Boundary{Surface{3, 4};});
post[] = outer[];
post[] -= {root[], fins[]};
outer[] -= {root[], post[]};
Physical Surface("post", 1) = {1, 2};
Physical Surface("right_fin", 2) = {3};
Physical Surface("left_fin", 3) = {4};
Physical Curve("root", 11) = root[];
Physical Curve("post_sides", 12) = post[];
Physical Curve("fin_sides", 13) = outer[];
