#pragma once

#include "forms/setting.h"
#include "online/derived_fields.h"
#include "problems/elasticity/material.h"

namespace dealrom::elasticity {

/// A `Boundary` subsection of the solid.
struct Boundary {
  Entry title;                       ///< Its text lists the groups of faces.
  std::vector<std::string> supports; ///< And these are its points and lines.
  std::vector<std::optional<Datum>> displacement;
  std::vector<Datum> traction;
  Datum pressure;
};

/// The `Solid` subsection. Reading it lets later formulas name the displacement and the stresses.
struct Solid {
  /// Its components follow `first` others.
  Solid(Setting &setting, int first);

  /// The displacement's gradient, as `Material` wants it. `on_axis` lets it be taken at the radius 0 too.
  Tensor gradient(bool on_axis) const;

  int first, dimension;
  bool axisymmetric;
  std::vector<std::string> components;
  Entry title;
  Material material;
  Datum young, poisson, thermal_strain, density, mass_damping, stiffness_damping;
  std::vector<Datum> force, initial_displacement, initial_velocity, exact;
  std::vector<Boundary> boundaries;
  std::vector<DerivedField> derived;

private:
  Expression unknown(int c, int direction = undifferentiated) const {
    return Expression(Unknown{first + c, direction}.variable(first + dimension));
  }
  void offer_names(Setting &setting);
  void check_dynamics(Setting &setting) const;
};

} // namespace dealrom::elasticity
