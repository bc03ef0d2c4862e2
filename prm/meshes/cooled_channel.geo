// gmsh -3 cooled_channel.geo
// In millimetres: half of a square channel, on a layer of silicon.
Point(1) = {0, 0, 0};
edge[] = Extrude {0, 0, 0.5} { Point{1}; Layers{2}; };
floor[] = Extrude {5, 0, 0} { Line{edge[1]}; Layers{15}; Recombine; };
silicon[] = Extrude {0, -0.25, 0} { Surface{floor[1]}; Layers{1}; Recombine; };
water[] = Extrude {0, 1, 0} { Surface{floor[1]}; Layers{{1, 2, 1}, {0.15, 0.75, 1}}; Recombine; };
e = 1e-6;
Physical Volume("silicon") = {silicon[1]};
Physical Volume("water") = {water[1]};
Physical Surface("chip") = {silicon[0]};
Physical Surface("floor") = {floor[1]};
Physical Surface("inlet") = Surface In BoundingBox {-e, -e, -e, e, 1 + e, 0.5 + e};
Physical Surface("outlet") = Surface In BoundingBox {5 - e, -e, -e, 5 + e, 1 + e, 0.5 + e};
Physical Surface("middle") = Surface In BoundingBox {-e, -e, -e, 5 + e, 1 + e, e};
