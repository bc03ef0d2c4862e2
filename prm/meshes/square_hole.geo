// A square of side 4 with a square hole of side 2, as eight cells.
// Mesh it with: gmsh -2 square_hole.geo
SetFactory("OpenCASCADE");
at[] = {-2, -1, 1, 2};
For j In {0:2}
  For i In {0:2}
    If (i != 1 || j != 1)
      Rectangle(news) = {at[i], at[j], 0, at[i + 1] - at[i], at[j + 1] - at[j]};
    EndIf
  EndFor
EndFor
Coherence;
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Recombine Surface{:};

rim[] = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
outside[] = Abs(CombinedBoundary{Surface{:};});
outside[] -= rim[];
Physical Surface("plate", 1) = Surface{:};
Physical Curve("hole", 1) = rim[];
Physical Curve("outside", 2) = outside[];
