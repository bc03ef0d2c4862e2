#pragma once

#include "support/truth.h"

namespace dealrom::testing {

inline const Settings steel{"Problem = elasticity", "Solid/Young modulus = 210e9", "Solid/Poisson ratio = 0.3"};
inline const Settings unreduced{"Reduction/Method = none"};

inline Settings solid_mesh(const std::string &name) {
  return {"Mesh/File = " + (project / "tests/problems/meshes" / (name + ".msh")).string()};
}

/// `where` is an entry, as "At = 0, 0".
inline Settings quantity(const std::string &name, const std::string &of, const std::string &where) {
  return {"Quantity " + name + "/Of = " + of, "Quantity " + name + "/" + where};
}

/// Of steel, 1 m by 0.1 m, clamped on the left.
inline const Settings cantilever = steel +
                                   Settings{"Mesh/Upper corner = 1, 0.1", "Mesh/Cells = 10, 2", "Solid/Plane = stress",
                                            "Solid/Boundary left/Displacement = 0; 0"} +
                                   quantity("tip", "uy", "At = 1, 0.05");

/// Half the beam of NAFEMS 5H and 5T.
inline const Settings deep_beam = steel +
                                  Settings{"Mesh/Lower corner = 0, -1",
                                           "Mesh/Upper corner = 5, 1",
                                           "Mesh/Cells = 10, 4",
                                           "Solid/Plane = stress",
                                           "Solid/Young modulus = 200e9",
                                           "Solid/Density = 8000",
                                           "Solid/Force = 0; 2.5e5",
                                           "Solid/Mass damping = 5.36",
                                           "Solid/Stiffness damping = 7.46e-5",
                                           "Solid/Boundary left/Displacement = free; 0",
                                           "Solid/Boundary right/Displacement = 0; free"} +
                                  quantity("middle", "uy", "At = 5, 0");

} // namespace dealrom::testing
