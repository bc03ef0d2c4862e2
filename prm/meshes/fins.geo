// A 40 mm base with five fins, in metres, as a few hexahedra. Their faces lie where the map in fins.prm has its kinks:
// on the fins' sides, halfway between two fins, and on top of the base.
// Mesh it with: gmsh -3 fins.geo
SetFactory("OpenCASCADE");
mm = 1e-3;
For i In {-2:2}
  For j In {-2:2}
    y = (8*j - 4)*mm;
    Box(newv) = {(8*i - 4)*mm, y, 0, 3*mm, 8*mm, 4*mm};
    Box(newv) = {(8*i + 1)*mm, y, 0, 3*mm, 8*mm, 4*mm};
    at[] = {0, 4, 6, 10, 16, 24};
    For k In {0:4}
      Box(newv) = {(8*i - 1)*mm, y, at[k]*mm, 2*mm, 8*mm, (at[k + 1] - at[k])*mm};
    EndFor
  EndFor
EndFor
Coherence;
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};
Transfinite Volume{:};

cooled[] = Abs(CombinedBoundary{Volume{:};});
cooled[] -= Surface In BoundingBox{-1, -1, -1, 1, 1, 0.1*mm};
Physical Volume("sink", 1) = Volume{:};
Physical Surface("chip", 11) = Surface In BoundingBox{-4.1*mm, -4.1*mm, -1, 4.1*mm, 4.1*mm, 0.1*mm};
Physical Surface("air", 12) = cooled[];
